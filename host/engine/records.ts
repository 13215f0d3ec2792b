// The records that come out. Field names and their order are those of the JSON and Avro encodings.
import { definitionsOf, keysOf } from "../settings/formulas/definitions.js";
import type { EngineSettings } from "../settings/index.js";

export interface RecordWindow {
  /** An ISO 8601 duration, such as `PT1S` or `P1D`, or an activity timeframe, such as `tick(100)`. */
  size: string;
  step: string;
  start: string;
  end: string;
}

interface RecordHeading {
  ingest_ts: string;
  /** The window's end; for the signal of an input bar, its start. */
  event_ts: string;
  symbol: string;
  /** Numbers the windows of a timeframe, in order. By the clock, it is the window's start divided by its size. */
  seq: number;
  is_final: boolean;
  source: string;
  window: RecordWindow;
}

export interface Bar extends RecordHeading {
  o: number;
  h: number;
  l: number;
  c: number;
  v: number;
  vwap: number | null;
  count: number;
  version: number;
  revision: number;
  avg: number;
  labels: Readonly<Record<string, string>> | null;
}

export interface Signal extends RecordHeading {
  macd: { macd: number; signal: number; hist: number };
  ema: { ema12: number; ema26: number };
  rsi14: number | null;
  boll: { mid: number; upper: number; lower: number } | null;
  vwap: { session: number; w5m: number | null } | null;
  imbalance: { spread: number; bid_px: number; ask_px: number; bid_sz: number; ask_sz: number } | null;
  vol_realized: { w60s: number } | null;
  microstructure_signal_v1: null;
  version: number;
  revision: number;
  imbalance_ratio: number | null;
  indicators: Record<string, number> | null;
  labels: Readonly<Record<string, string>> | null;
}

/** The newest revision for a symbol, `window.size`, `seq` and name says whether that alert stands. */
export interface Alert extends RecordHeading {
  name: string;
  close: number;
  /** False when a correction has taken its cause away. */
  active: boolean;
  revision: number;
}

/** In the order of the core's fault codes. */
export const REJECT_REASONS = ["malformed", "invalid", "unknown_symbol", "future", "late", "limit"] as const;

export type RejectReason = (typeof REJECT_REASONS)[number];

export interface DeadLetter {
  reason: RejectReason;
  /** Names the field and the fault, and quotes nothing from the record. */
  message: string;
  /** The record; `original_base64` stands in its place when it is not UTF-8. */
  original?: string;
  original_base64?: string;
  /** Present when the record was over the size limit, so that only its start is kept. */
  original_truncated?: true;
  topic?: string;
  partition?: number;
  offset?: number;
  file?: string;
  line?: number;
  symbol: string | null;
  event_ts: string | null;
  watermark: string | null;
  correlation_id: string;
}

export interface Counts {
  /** The sum of the four outcomes below. */
  read: number;
  accepted: number;
  duplicate: number;
  ignored: number;
  rejected: Record<RejectReason, number>;
  bars: number;
  signals: number;
}

export type StreamName = "bar" | "signal" | "alert";

const CSV_HEADING = "symbol,event_ts,seq,ingest_ts,is_final,source,window_size,window_step,window_start,window_end";
const CSV_VALUES = {
  alert: "name,close,active,revision",
  bar: "version,o,h,l,c,v,vwap,count,revision,avg",
  signal:
    "version,macd,macd_signal,macd_hist,ema12,ema26,rsi14,boll_mid,boll_upper,boll_lower,vwap_session,vwap_w5m," +
    "imbalance_spread,imbalance_bid_px,imbalance_ask_px,imbalance_bid_sz,imbalance_ask_sz,vol_realized_w60s," +
    "revision,imbalance_ratio",
};

/** As the core writes text: what a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvCell(text: string): string {
  const guarded = /^[=+@\p{Cc}-]/u.test(text) ? `'${text}` : text;
  return /[",;\p{Cc}]/u.test(text) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** The line, with its newline, that names the columns of the CSV encoding. */
export function csvHeader(stream: StreamName, settings: EngineSettings): string {
  const own = `${CSV_HEADING},${CSV_VALUES[stream]}`.split(",");
  const labels = stream === "alert" ? [] : (settings.referenceFile?.columns ?? []).map((column) => `labels.${column}`);
  const keys = stream === "signal" ? keysOf(definitionsOf(settings), false) : [];
  // Of two columns with one name, a reader would silently take either.
  const isTaken = (key: string) => own.includes(key.toLowerCase()) || labels.includes(key);
  return `${[...own, ...keys.map((key) => (isTaken(key) ? `indicators.${key}` : key)), ...labels].map(csvCell).join(",")}\n`;
}
