// Market events as objects. Each fits the library's method of its kind: `engine.trade(event)`.

export interface TradeEvent {
  kind: "trade";
  symbol: string;
  /** Nanoseconds since the epoch. */
  time: bigint;
  price: number;
  size: number;
  id?: string | number | bigint;
  venue?: string;
  conditions?: readonly string[];
}

export interface QuoteEvent {
  kind: "quote";
  symbol: string;
  time: bigint;
  bidPrice: number;
  bidSize: number;
  askPrice: number;
  askSize: number;
}

export interface BarEvent {
  kind: "bar";
  symbol: string;
  time: bigint;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
  vwap?: number;
  count?: number;
  source?: string;
}

export type MarketEvent = TradeEvent | QuoteEvent | BarEvent;
