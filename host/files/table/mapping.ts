// Which column of a table plays which part.
import type { Timeframe } from "../../settings/timeframes.js";
import type { EventKind } from "../content.js";

/** As the core's CSV scanner names them. `date` completes a `time` that is only a time of day. */
export const ROLES = {
  trades: ["symbol", "date", "time", "price", "size", "id", "exchange", "conditions"],
  quotes: ["symbol", "date", "time", "bid", "bid_size", "ask", "ask_size"],
  bars: ["symbol", "date", "time", "open", "high", "low", "close", "volume", "vwap", "trade_count"],
} as const satisfies Record<EventKind, readonly string[]>;

export type Role = (typeof ROLES)[EventKind][number];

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
  /** Whether a row is not an event of this kind, such as an order book's update among trades. It counts as ignored. */
  isIgnored?(cells: readonly string[]): boolean;
  /** What the layout, the header or the file's name implies. The user's flags win. */
  symbol?: string;
  zone?: string;
  dateOrder?: "dmy" | "mdy" | "ymd";
  barSize?: Timeframe;
  notes?: string[];
}
