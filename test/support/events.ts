/** Events as the library takes them, with their kind, and `time` in nanoseconds. */
export type MarketEvent = Trade | Quote | InputBar;

export interface Trade {
  kind: "trade";
  symbol: string;
  time: bigint;
  price: number;
  size: number;
  id?: string | number | bigint;
  venue?: string;
}

export interface Quote {
  kind: "quote";
  symbol: string;
  time: bigint;
  bidPrice: number;
  bidSize: number;
  askPrice: number;
  askSize: number;
}

export interface InputBar {
  kind: "bar";
  symbol: string;
  time: bigint;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
  vwap?: number;
  source?: string;
}

export const MILLISECOND_NS = 1_000_000n;
export const SECOND_NS = 1_000_000_000n;

/** As Java's `Instant` prints a time: no fraction when it is zero, else 3, 6 or 9 digits. */
export function formatInstant(timeNs: bigint): string {
  const seconds = new Date(Number(timeNs / SECOND_NS) * 1000).toISOString().slice(0, 19);
  let fraction = String(timeNs % SECOND_NS).padStart(9, "0");
  while (fraction.endsWith("000")) fraction = fraction.slice(0, -3);
  return fraction ? `${seconds}.${fraction}Z` : `${seconds}Z`;
}
