// The flags that change how a table's columns are read, laid over what its layout implies.
import { InputError } from "../../errors.js";
import type { FileFlags, ReadOptions, TimeUnit } from "../content.js";
import { foldedSymbol } from "../symbols.js";
import { cellReader, dateReader, UNREADABLE, unwrapped } from "./cells.js";
import { columnsCalled, listColumns } from "./chosen-columns.js";
import type { Heading } from "./heading.js";
import type { Mapping, RowFilter } from "./mapping.js";

const UNIT_DIGITS: Readonly<Record<TimeUnit, number>> = { s: 9, ms: 6, us: 3, ns: 0 };
const DAY_NS = 86_400_000_000_000n;
const LAST_NS = 7_000_000_000_000_000_000n;

/** Whether the flags ask for what only the tolerant reader does. */
export function needsTable(name: string, options: ReadOptions): boolean {
  const { date, timeUnit, priceScale, where, cumulativeVolume, barTime, oddRows } = options;
  return Boolean(
    date || timeUnit || priceScale || where || cumulativeVolume || barTime === "end" || oddRows?.has(name),
  );
}

/** A number below a day counts from midnight, and a larger one from 1970. */
function timeInUnit(unit: TimeUnit, hasDate: boolean): (cell: string) => string {
  return (cell) => {
    const [, sign, whole, fraction = ""] = /^(-?)(\d{1,19})(?:[.,](\d*))?$/.exec(cell) ?? [];
    if (whole === undefined) return cell;
    const timeNs = BigInt(sign + whole + fraction.padEnd(9, "0").slice(0, UNIT_DIGITS[unit]));
    if (timeNs > LAST_NS || timeNs < -LAST_NS) return UNREADABLE;
    const withinSecondNs = ((timeNs % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
    const text = new Date(Number((timeNs - withinSecondNs) / 1_000_000n)).toISOString().slice(0, 19);
    const exact = `${text}.${String(withinSecondNs).padStart(9, "0")}`;
    return timeNs >= 0n && timeNs < DAY_NS
      ? exact.slice(11)
      : hasDate && timeNs < 366n * DAY_NS
        ? UNREADABLE
        : `${exact}Z`;
  };
}

function whereFilters(
  name: string,
  { header = [], usualWidth }: Heading,
  where: NonNullable<FileFlags["where"]>,
): RowFilter[] {
  return [...new Set(where.map(([column]) => column))].map((column) => {
    const [position, rival] = /^[1-9]\d*$/.test(column) ? [Number(column) - 1] : columnsCalled(header, column);
    if (position === undefined || rival !== undefined || position >= (header.length || usualWidth)) {
      const choices = header.length > 0 ? listColumns(header) : `positions up to ${usualWidth}`;
      throw new InputError(`${name}: --where ${column}: no single column is that; there are ${choices}`);
    }
    const values = new Set(where.flatMap(([each, value]) => (each === column ? [value] : [])));
    const reason = `their ${header[position] || `column ${column}`} is not ${[...values].join(" or ")}`;
    return { reason, isIgnored: (cells) => !values.has(unwrapped(cells[position] ?? "")) };
  });
}

export function withFlags(name: string, heading: Heading, options: ReadOptions): Heading {
  const { date, where } = options;
  const mapping: Mapping = { ...heading.mapping };
  for (const key of ["timeUnit", "priceScale", "barTime"] as const)
    if (options[key]) Object.assign(mapping, { [key]: options[key] });
  if (date) mapping.constants = { ...mapping.constants, date };
  if (where) mapping.filters = [...(mapping.filters ?? []), ...whereFilters(name, heading, where)];
  if (mapping.timeUnit)
    mapping.convert = { ...mapping.convert, time: timeInUnit(mapping.timeUnit, dateReader(mapping) !== undefined) };
  return { ...heading, mapping };
}

/** Call once it is settled which column has the symbol. */
export function withMergedSymbols(mapping: Mapping): Mapping {
  const read = cellReader(mapping, "symbol");
  return mapping.columns.symbol === undefined
    ? mapping
    : { ...mapping, derive: { ...mapping.derive, symbol: (cells) => foldedSymbol(read(cells)) } };
}
