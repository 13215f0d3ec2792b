// How rows are named and spelled in Redis.

import { type BarRow, type FlatRow, SIGNAL_COLUMNS, type SignalRow } from "../../records/flat.js";
import { isActivity, nameOfSize } from "../../settings/timeframes.js";
import { durationText } from "../../time.js";
import { isFromInputBar } from "../sink.js";

const BAR_VALUES = ["o", "h", "l", "c", "v", "vwap", "count", "avg"] as const;
/** A bar and its signal may differ in these, so the bar's get a prefix. */
const BAR_STAMPS = ["revision", "ingest_ts"] as const;

const SIGNAL_FIELDS = Object.keys(SIGNAL_COLUMNS) as (keyof SignalRow)[];

/** Every other field of a hash is the signal's. */
export const BAR_FIELDS = [...BAR_VALUES, ...BAR_STAMPS.map((column) => `bar_${column}`)];

/** `<timeframe>:<symbol>`, the end of a key. */
export function seriesOf(row: FlatRow): string {
  const timeframe = isFromInputBar(row)
    ? "input"
    : (nameOfSize(row.window_size) ?? durationText(row.event_ts - Number(row.window_start)));
  return `${timeframe}:${row.symbol}`;
}

/** The field that orders a series' windows. Activity bars can end within one millisecond. */
export function rankField(row: FlatRow): "seq" | "event_ts" {
  return isActivity(row.window_size) ? "seq" : "event_ts";
}

export function rankOf(row: FlatRow): number {
  return row[rankField(row)];
}

/** Returns alternating names and values, as HSET takes them. */
export function barFields(bar: BarRow): string[] {
  const fields: string[] = [];
  for (const column of BAR_VALUES) append(fields, column, bar[column]);
  for (const column of BAR_STAMPS) append(fields, `bar_${column}`, bar[column]);
  return fields;
}

export function signalFields(signal: SignalRow): string[] {
  const fields: string[] = [];
  for (const column of SIGNAL_FIELDS) append(fields, column, signal[column] ?? null);
  return fields;
}

/** The script's JSON parser refuses half a surrogate pair. */
function wellFormed(text: string): string {
  return text.replace(/\p{Cs}/gu, "\ufffd");
}

function append(fields: string[], name: string, value: SignalRow[keyof SignalRow]): void {
  if (value === null) return;
  if (typeof value === "object")
    for (const [key, item] of Object.entries(value)) append(fields, wellFormed(`${name}.${key}`), item);
  else if (typeof value === "boolean") fields.push(name, value ? "1" : "0");
  else if (typeof value === "string") fields.push(name, wellFormed(value));
  else fields.push(name, Object.is(value, -0) ? "-0" : String(value));
}
