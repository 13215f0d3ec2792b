// Which column of a table plays which part.
import type { Timeframe } from "../../settings/timeframes.js";
import type { EventKind, TimeUnit } from "../content.js";

/** As the core's CSV scanner names them. `date` completes a `time` that is only a time of day. */
export const ROLES = {
  trades: ["symbol", "date", "time", "price", "size", "id", "exchange", "conditions"],
  quotes: ["symbol", "date", "time", "bid", "bid_size", "ask", "ask_size"],
  bars: ["symbol", "date", "time", "open", "high", "low", "close", "volume", "vwap", "trade_count"],
} as const satisfies Record<EventKind, readonly string[]>;

export type Role = (typeof ROLES)[EventKind][number];

/** Leaves out rows, such as an order book's updates among trades. */
export interface RowFilter {
  reason: string;
  isIgnored(cells: readonly string[]): boolean;
}

export interface Mapping {
  kind: EventKind;
  /** The name of the vendor's layout, if one was recognised. */
  layout?: string;
  /** Each role's position, from 0. `time` is always there, also where it holds only dates. */
  columns: Partial<Record<Role, number>>;
  /** For roles that the file lacks, such as the volume of an index. */
  constants?: Partial<Record<Role, string>>;
  /** Rewrites a cell before it is read: a vendor's units, lists or marks for "none". */
  convert?: Partial<Record<Role, (cell: string) => string>>;
  /** Reads a role from more than its own column. */
  derive?: Partial<Record<Role, (cells: readonly string[]) => string>>;
  filters?: RowFilter[];
  /** A side of a quote that is empty or 0 is unchanged. */
  carriesSides?: boolean;
  /** What the layout, the header or the file's name implies. The user's flags win. */
  symbol?: string;
  zone?: string;
  dateOrder?: "dmy" | "mdy" | "ymd";
  barSize?: Timeframe;
  timeUnit?: TimeUnit;
  priceScale?: number;
  barTime?: "start" | "end";
  notes?: string[];
}

export function withNote(mapping: Mapping, note: string, changes: Partial<Mapping> = {}): Mapping {
  return { ...mapping, ...changes, notes: [...(mapping.notes ?? []), note] };
}

export const NO_VOLUME = "no volume, taken as 0";
export const NO_SIZES = "no sizes, taken as 0";
export const ONLY_CLOSES = "only closes, which stand for open, high and low";
