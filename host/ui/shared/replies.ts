// What the live page is sent beside the status. In JSON, an unknown number is null.
import type { Drawn } from "./columns.js";
import type { Mark } from "./marks.js";

/** A value for each of the chart's fields. */
export type PointValues = (number | null)[];

/** An entry of /v1/symbols, from the newest final result of the symbol's smallest timeframe. */
export interface SymbolEntry {
  symbol: string;
  timeframes: string[];
  close: number | null;
  volume: number | null;
  rsi14: number | null;
  macd_hist: number | null;
}

/** The reply of /v1/history. */
export interface HistoryReply {
  fields: readonly string[];
  points: PointValues[];
  /** Points that start later are provisional. */
  final_start_ms: number | null;
  /** Present if those bars have alerts. */
  marks?: Mark[];
  /** Present if there are chosen indicators, whose fields follow the others. */
  drawn?: Drawn[];
}

/** The stream's `point` event. */
export interface PointEvent {
  symbol: string;
  timeframe: string;
  is_final: boolean;
  point: PointValues;
}

/** The stream's `mark` event: an alert, at its point's time. */
export interface MarkEvent {
  symbol: string;
  timeframe: string;
  start_ms: number;
  name: string;
  active: boolean;
}
