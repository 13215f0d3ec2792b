// A row is clean if the core reads it, unchanged, exactly as it would after the tolerant reader had rewritten it.
import { cellReader, isNumberRole, isOptionalNumber, isTextRole, mappedRoles, UNREADABLE } from "../table/cells.js";
import { findDate } from "../table/dates.js";
import type { Heading } from "../table/heading.js";
import type { Role } from "../table/mapping.js";
import { markShownBy, PLAIN_NUMBER } from "../table/numbers.js";
import { isNone, rewriteNumber, rewriteText } from "../table/rewrite.js";
import { RowKinds } from "../table/row-kinds.js";
import type { TableRow } from "../table/table.js";
import { PLAIN_TIME, SERIAL_DATE, TimeReader } from "../table/times.js";

const PLAIN_CLOCK = /^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?$/;

/** A row that may not be clean fails the test, since the tolerant reader costs only time. */
export function cleanRowTest(heading: Heading, delimiter: string, zone: string): (row: TableRow) => boolean {
  const { mapping, header = [] } = heading;
  const kinds = new RowKinds(heading);
  const times = new TimeReader({}, { zone });
  const roles = mappedRoles(mapping).map((role) => ({ role, read: cellReader(mapping, role) }));

  function isCleanNumber(cell: string, role: Role): boolean {
    // The tolerant reader completes a bar that lacks these.
    if (mapping.kind === "bars" && role !== "close" && isNone(cell) && !(cell === "" && isOptionalNumber(role)))
      return false;
    if (PLAIN_NUMBER.test(cell))
      return delimiter !== ";" || !/^[^0].{0,2}\.\d{3}$/.test(cell) || markShownBy(cell) === undefined;
    return cell === "" || (["point", "comma"] as const).every((mark) => rewriteNumber(cell, role, mark) === UNREADABLE);
  }

  function isCleanTime(time: string, date: string | undefined): boolean {
    const read = times.read(time, date);
    if (date !== undefined && PLAIN_CLOCK.test(time)) return /^\d{4}-\d\d-\d\d$/.test(date) && PLAIN_TIME.test(read);
    if (SERIAL_DATE.test(time)) return false;
    if (read !== UNREADABLE) return read === time;
    return !PLAIN_NUMBER.test(time) && findDate(time) === undefined && date === undefined;
  }

  return (row) => {
    const { cells } = row;
    const kind = kinds.kindOf(row);
    if (kind === "blank") return cells.every((cell) => cell === "");
    // A stray quote may open a cell of several lines.
    if (kind !== "data" || row.hasStrayQuote || row.original.includes("\n") || row.original.includes('="'))
      return false;
    if (cells.length !== header.length) return !kinds.isWhole(row);
    const cellOf = (role: Role) => cells[mapping.columns[role] ?? -1];
    return roles.every(({ role, read }) => {
      const cell = read(cells);
      if (cell !== cellOf(role)) return false;
      if (isTextRole(role)) return rewriteText(cell, role) === cell;
      return isNumberRole(role) ? isCleanNumber(cell, role) : role === "date" || isCleanTime(cell, cellOf("date"));
    });
  };
}
