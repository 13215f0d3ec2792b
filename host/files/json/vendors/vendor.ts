// A vendor's messages and replies, which nest their events or name them in their own way, become flat records.
import type { Timeframe } from "../../../settings/timeframes.js";
import { DAY_MS, DURATION_UNITS_MS } from "../../../time.js";

export type Json = Readonly<Record<string, unknown>>;

/** A flat event under the core's names, or the reason for leaving something out. */
export type Item = Json | string;

export interface Translation {
  items: Item[];
  barSize?: Timeframe | undefined;
  /** Of times that name none. */
  zone?: string | undefined;
  barTime?: "end" | undefined;
}

export interface Vendor {
  name: string;
  /** Tested on the file's first lines. */
  isIn(head: string): boolean;
  /** Returns undefined for a message that holds no events. */
  translate(message: Json): Translation | undefined;
}

export const FORMING = "they are bars that are still forming";

export const objectOf = (value: unknown): Json => (typeof value === "object" && value !== null ? (value as Json) : {});
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const objectsOf = (value: unknown): Json[] => listOf(value).map(objectOf);

/** Of a row that begins with time, open, high, low and close. */
export function barOfRow(symbol: unknown, [time, open, high, low, close]: unknown[], volume: unknown): Json {
  return { symbol, time, open, high, low, close, volume: volume ?? 0 };
}

/** As in `5m`, `1H`, `1d`, `1wk`, `1mo` or `15min`. Undefined for a size that the engine has no name for. */
export function sizeOf(interval: unknown): Timeframe | undefined {
  const [, count, unit = ""] = /^(\d+)([a-z]+?)(?:in|k|utc)?$/i.exec(String(interval)) ?? [];
  if (unit === "M" || /^(mo|w)$/i.test(unit)) return count !== "1" ? undefined : /^w/i.test(unit) ? "1w" : "1mo";
  const sizeMs = Number(count) * (DURATION_UNITS_MS[unit.toLowerCase()] ?? Number.NaN);
  return sizeMs <= DAY_MS ? sizeMs : undefined;
}
