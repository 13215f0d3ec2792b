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
  /** False for a bar that is still forming. */
  isFinal?: boolean;
}

/** Where timeframes are built from quotes, these will do too. */
export type QuoteWithoutSizes = Omit<Quote, "bidSize" | "askSize">;

/** Its close stands for its open, high and low, and its volume is 0 unless it is given. */
export type CloseOnlyBar = Omit<InputBar, "open" | "high" | "low" | "volume"> & { volume?: number };

/** As in ccxt's types, any field may be undefined. An event that lacks one that it needs is rejected. */
type Loose<Fields> = { [Name in keyof Fields]?: Fields[Name] | undefined };

export type CcxtTrade = Loose<{ symbol: string; timestamp: number; id: string; amount: number }> & {
  price: number | undefined;
};

export type CcxtTicker = Loose<{ symbol: string; timestamp: number; bidVolume: number; askVolume: number }> & {
  bid: number | undefined;
  ask: number | undefined;
};

/** Its best levels are the quote. */
export type CcxtOrderBook = Loose<{ symbol: string; timestamp: number }> & {
  bids: readonly (readonly (number | undefined)[])[];
  asks: readonly (readonly (number | undefined)[])[];
};

/** As ccxt gives it: the start, then open, high, low, close and volume. */
export type Ohlcv = readonly (number | string | undefined)[];

/** A bar without its symbol. `timestamp` or `start` may stand for `time`. */
export type BarValues = Partial<Omit<InputBar, "symbol" | "time">> & { close: number } & (
    | { time: Time }
    | { timestamp: Time }
    | { start: Time }
  );

/** Undefined for a value that has no text of its own, such as a plain object. */
export function textOf(value: unknown): string | undefined {
  if (typeof value !== "object" && typeof value !== "function") return String(value);
  try {
    if (value instanceof Date) return Number.isNaN(value.getTime()) ? "Invalid Date" : value.toISOString();
    const text = String(value);
    return text.startsWith("[object ") || typeof value === "function" ? undefined : text;
  } catch {
    return undefined;
  }
}

export function barOfRow(symbol: unknown, row: unknown): Record<string, unknown> | undefined {
  if (!Array.isArray(row)) return typeof row === "object" && row !== null ? { ...row, symbol } : undefined;
  return { symbol, time: row[0], open: row[1], high: row[2], low: row[3], close: row[4], volume: row[5] };
}

const EVENT_KEYS = [
  ...["symbol", "time", "price", "size", "id", "venue", "conditions", "bidPrice", "bidSize", "askPrice", "askSize"],
  ...["open", "high", "low", "close", "volume", "vwap", "count", "source"],
];

/** Other names for those: ccxt's, and a candle's. */
const OTHER_KEYS = ["timestamp", "start", "amount", "bid", "bidVolume", "ask", "askVolume"];

function isJson(value: unknown): boolean {
  try {
    return JSON.stringify(value, jsonValue) !== undefined;
  } catch {
    return false;
  }
}

export function jsonValue(_key: string, value: unknown): unknown {
  return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
}

/** An event as the JSON of its dead letter, which `write` can read again. It is called from the core, and never throws. */
export function eventJson(event: unknown): string {
  try {
    if (typeof event !== "object" || event === null) return JSON.stringify(event, jsonValue) ?? "null";
    // Only an event's own fields: callers' objects may hold anything else.
    const entries = [...EVENT_KEYS, ...OTHER_KEYS].map((key) => [key, (event as Record<string, unknown>)[key]]);
    return JSON.stringify(Object.fromEntries(entries.filter(([, value]) => isJson(value))), jsonValue);
  } catch {
    return "{}";
  }
}
