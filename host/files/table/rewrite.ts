// Writes rows as the CSV that the core scans. What cannot be read is written so that the core rejects it.

import { MAX_RECORD_BYTES } from "../../../assembly/layout.js";
import { InputError } from "../../errors.js";
import type { RowCounts } from "../content.js";
import {
  cellReader,
  dateReader,
  isNullMark,
  isOptionalNumber,
  isPriceRole,
  isRoundedBySpreadsheet,
  isTextRole,
  UNREADABLE,
} from "./cells.js";
import type { Heading } from "./heading.js";
import { type Mapping, ROLES, type Role } from "./mapping.js";
import { type DecimalMark, plainNumber, scaled, withoutSuffix } from "./numbers.js";
import { RowKinds } from "./row-kinds.js";
import type { Table, TableRow } from "./table.js";
import { type Conventions, type LocalTimes, REPEATED, TimeReader } from "./times.js";

/** Changes a row's values, which are in the order of `writtenRoles`, in a reused array. It may return a reason to ignore the row. */
export type Adjustment = (values: string[], row: TableRow) => string | undefined;

type CellWriter = (row: TableRow) => string;

/** The columns of the rewritten table. The date has gone into the time. */
export function writtenRoles({ kind, columns, constants }: Mapping): Role[] {
  return ROLES[kind].filter((role) => role !== "date" && (columns[role] ?? constants?.[role]) !== undefined);
}

/** Some feeds write -1 for a value that they do not have. */
export const isNone = (cell: string) => cell === "" || /^-1(\.0+)?$/.test(cell) || isNullMark(cell);

/** An empty result is a value that is missing. */
export function rewriteNumber(cell: string, role: Role, mark: DecimalMark): string {
  const plain = plainNumber(cell, mark);
  if (plain !== undefined && plain[0] !== "-") return plain;
  if (role === "volume" || isOptionalNumber(role) ? isNone(plain ?? cell) : cell === "") return "";
  if (plain !== undefined || isPriceRole(role)) return plain ?? UNREADABLE;
  const [number, power] = withoutSuffix(cell);
  const digits = plainNumber(number, mark);
  return digits === undefined ? UNREADABLE : scaled(digits, 10 ** power);
}

/** Drops a null or rounded id, because the trades that share it would be taken for duplicates. */
export function rewriteText(cell: string, role: Role): string {
  return role === "id" && (isNullMark(cell) || isRoundedBySpreadsheet(cell)) ? "" : cell;
}

function quoted(text: string): string {
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""').replace(/[\n\r]+/g, " ")}"` : text;
}

/** For any role but the time. */
function cellWriter(mapping: Mapping, role: Role, mark: DecimalMark): CellWriter {
  const read = cellReader(mapping, role);
  if (isTextRole(role)) return ({ cells }) => quoted(rewriteText(read(cells), role));
  return ({ cells }) => rewriteNumber(read(cells), role, mark);
}

/** For a role that has no column. */
export function writtenConstant(mapping: Mapping, role: Role): string {
  return cellWriter(mapping, role, "point")({ cells: [], line: 0, original: "" });
}

/** The function returns undefined for a row that it has counted as ignored. */
export function rowWriter(
  table: Table,
  heading: Heading,
  conventions: Conventions,
  local: LocalTimes,
  adjustments: readonly Adjustment[],
  counts: RowCounts,
): (row: TableRow) => string | undefined {
  const { mapping } = heading;
  const kinds = new RowKinds(heading);
  const times = new TimeReader(conventions, local);
  const date = dateReader(mapping);
  const roles = writtenRoles(mapping);

  const writers = roles.map((role): CellWriter => {
    const column = mapping.columns[role];
    const mark = column === undefined || table.numericColumns?.has(column) ? "point" : conventions.decimal;
    if (role !== "time") return cellWriter(mapping, role, mark ?? "point");
    const read = cellReader(mapping, role);
    return ({ cells, line }) => {
      const time = times.read(read(cells), date?.(cells));
      if (time !== REPEATED) return time;
      const written = JSON.stringify(`${date?.(cells) ?? ""} ${read(cells)}`.trim());
      throw new InputError(
        `${table.name}:${line}: ${written} happens twice, as clocks go back from daylight saving: ` +
          "give --repeated-time earlier or later",
      );
    };
  });

  const [{ filters = [] }, values] = [mapping, [] as string[]];
  return (row) => {
    if (row.original.length > MAX_RECORD_BYTES) return UNREADABLE.repeat(MAX_RECORD_BYTES + 1);
    if (!kinds.isWhole(row)) return row.hasStrayQuote ? '"' : UNREADABLE;
    for (const { isIgnored, reason } of filters) if (isIgnored(row.cells)) return void counts.ignore(reason);
    for (let place = 0; place < writers.length; place++) values[place] = (writers[place] as CellWriter)(row);
    for (const adjust of adjustments) {
      const reason = adjust(values, row);
      if (reason !== undefined) return void counts.ignore(reason);
    }
    let line = values[0] as string;
    for (let place = 1; place < values.length; place++) line += `,${values[place]}`;
    // The core would skip a row of empty cells as a blank line.
    return line.length < writers.length ? line.replaceAll(",", `,${UNREADABLE}`) : line;
  };
}
