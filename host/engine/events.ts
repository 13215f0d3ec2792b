// Events as a program hands them in.

/** RFC 3339 with a zone, a Date, or an epoch number in s, ms, µs or ns, told apart by its size. */
export type Time = string | number | bigint | Date;

export interface Trade {
  symbol: string;
  time: Time;
  price: number;
  size: number;
  /** With the symbol and the venue, it identifies duplicates. Give ids beyond 2^53 as text or bigint. */
  id?: string | number | bigint;
  venue?: string;
  conditions?: readonly (string | number)[];
}

export interface Quote {
  symbol: string;
  time: Time;
  bidPrice: number;
  bidSize: number;
  askPrice: number;
  askSize: number;
}

export interface InputBar {
  symbol: string;
  /** The bar's start. */
  time: Time;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
  vwap?: number;
  count?: number;
  source?: string;
}

/** Where timeframes are built from quotes, these will do too. */
export type QuoteWithoutSizes = Omit<Quote, "bidSize" | "askSize">;

/** Its close stands for its open, high and low, and its volume is 0 unless it is given. */
export type CloseOnlyBar = Omit<InputBar, "open" | "high" | "low" | "volume"> & { volume?: number };

/** A past bar, for `preload`. */
export type Candle = Omit<InputBar, "symbol"> | Omit<CloseOnlyBar, "symbol">;

export function timeText(time: Time): string {
  if (!(time instanceof Date)) return String(time);
  return Number.isNaN(time.getTime()) ? "Invalid Date" : time.toISOString();
}

const EVENT_KEYS = [
  ...["symbol", "time", "price", "size", "id", "venue", "conditions", "bidPrice", "bidSize", "askPrice", "askSize"],
  ...["open", "high", "low", "close", "volume", "vwap", "count", "source"],
];

/** An event as the JSON of its dead letter, which `write` can read again. */
export function eventJson(event: unknown): string {
  // Only an event's own fields: callers' objects may hold anything else, cycles too.
  const entries = EVENT_KEYS.map((key) => [key, (event as Record<string, unknown>)[key]]);
  return JSON.stringify(Object.fromEntries(entries), (_key, value: unknown) =>
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value,
  );
}
