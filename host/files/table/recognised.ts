// Describes how a table was interpreted, for the summary.

import type { Content, ReadOptions } from "../content.js";
import { mappedRoles } from "./cells.js";
import type { Heading } from "./heading.js";
import type { Mapping } from "./mapping.js";
import type { Conventions } from "./times.js";

const DELIMITER_NOTES: Readonly<Record<string, string>> = { ";": "semicolons", "|": "pipes" };
const ORDER_NOTES = { dmy: "day first", mdy: "month first", ymd: "year first" };

export function zoneOf({ mapping }: Heading, options: ReadOptions): string {
  return options.tz ?? mapping.zone ?? "UTC";
}

/** All of a table's content but its rows. */
export function describe(
  table: { format: string; delimiter?: string },
  heading: Heading,
  options: ReadOptions,
): Omit<Content, "chunks"> {
  const { mapping, header } = heading;
  const columnName = (column = 0) => header?.[column] || `column ${column + 1}`;
  const delimiterNote = DELIMITER_NOTES[table.delimiter ?? ""];
  return {
    format: "csv",
    defaultSymbol: options.symbol ?? mapping.symbol,
    barSize: mapping.barSize,
    hasOnlyDates: heading.hasOnlyDates,
    recognised: {
      format: table.format,
      layout: mapping.layout,
      columns: Object.fromEntries(mappedRoles(mapping).map((role) => [role, columnName(mapping.columns[role])])),
      zone: zoneOf(heading, options),
      notes: [...(delimiterNote ? [delimiterNote] : []), ...(mapping.notes ?? []), ...unitNotes(mapping)],
    },
  };
}

function unitNotes({ kind, constants, timeUnit, priceScale, barTime }: Mapping): string[] {
  return [
    constants?.date && `on ${constants.date}`,
    timeUnit && `times in ${timeUnit}`,
    priceScale && `prices times ${priceScale}`,
    kind === "bars" && barTime === "end" && "bars stamped at their end",
  ].filter((note) => typeof note === "string");
}

export function conventionNotes({ decimal, dateOrder, hasSerialDates }: Conventions): string[] {
  return [
    decimal === "comma" && "decimal comma",
    dateOrder && ORDER_NOTES[dateOrder],
    hasSerialDates && "spreadsheet serial dates",
  ].filter((note) => typeof note === "string");
}

export function skippedNote(lines: number, firstLine: number): string {
  return lines === 1
    ? `skipped line ${firstLine}, which is not data`
    : `skipped ${lines} lines that are not data, from line ${firstLine}`;
}
