// Bars and signals as table rows: what ClickHouse, Parquet and Redis hold. Times are epoch milliseconds.
import type { Alert, Bar, Signal } from "../engine/records.js";

interface ValueOfType {
  text: string;
  time: number;
  flag: boolean;
  int32: number;
  int64: number;
  double: number;
  textMap: Readonly<Record<string, string>>;
  doubleMap: Readonly<Record<string, number>>;
}

export type FlatType = keyof ValueOfType;

export interface FlatColumn {
  readonly type: FlatType;
  readonly isNullable: boolean;
}

const required = <Type extends FlatType>(type: Type) => ({ type, isNullable: false }) as const;
const nullable = <Type extends FlatType>(type: Type) => ({ type, isNullable: true }) as const;

const HEADING_COLUMNS = {
  symbol: required("text"),
  event_ts: required("time"),
  seq: required("int64"),
  ingest_ts: required("time"),
  is_final: required("flag"),
  source: required("text"),
  window_size: required("text"),
  window_step: nullable("text"),
  window_start: nullable("time"),
  window_end: nullable("time"),
};

export const BAR_COLUMNS = {
  ...HEADING_COLUMNS,
  version: required("int32"),
  o: required("double"),
  h: required("double"),
  l: required("double"),
  c: required("double"),
  v: required("double"),
  vwap: nullable("double"),
  count: required("int64"),
  revision: required("int32"),
  avg: nullable("double"),
  labels: nullable("textMap"),
};

export const SIGNAL_COLUMNS = {
  ...HEADING_COLUMNS,
  version: required("int32"),
  macd: nullable("double"),
  macd_signal: nullable("double"),
  macd_hist: nullable("double"),
  ema12: nullable("double"),
  ema26: nullable("double"),
  rsi14: nullable("double"),
  boll_mid: nullable("double"),
  boll_upper: nullable("double"),
  boll_lower: nullable("double"),
  vwap_session: nullable("double"),
  vwap_w5m: nullable("double"),
  imbalance_spread: nullable("double"),
  imbalance_bid_px: nullable("double"),
  imbalance_ask_px: nullable("double"),
  imbalance_bid_sz: nullable("double"),
  imbalance_ask_sz: nullable("double"),
  vol_realized_w60s: nullable("double"),
  microstructure_signal_v1: nullable("text"),
  revision: required("int32"),
  imbalance_ratio: nullable("double"),
  indicators: nullable("doubleMap"),
  labels: nullable("textMap"),
};

export const ALERT_COLUMNS = {
  ...HEADING_COLUMNS,
  name: required("text"),
  close: required("double"),
  active: required("flag"),
  revision: required("int32"),
};

type RowOf<Columns extends Record<string, FlatColumn>> = {
  [Name in keyof Columns]:
    | ValueOfType[Columns[Name]["type"]]
    | (Columns[Name]["isNullable"] extends true ? null : never);
};

export type BarRow = RowOf<typeof BAR_COLUMNS>;
export type SignalRow = RowOf<typeof SIGNAL_COLUMNS>;
type AlertRow = RowOf<typeof ALERT_COLUMNS>;
export type FlatRow = BarRow | SignalRow;

/** Consecutive records nearly always share their times, whose parsing would cost more than all the rest. */
function timeParser(): (text: string) => number {
  let lastText = "";
  let lastMs = Number.NaN;
  return (text) => {
    if (text !== lastText) [lastText, lastMs] = [text, Date.parse(text)];
    return lastMs;
  };
}

const [eventMs, ingestMs, startMs, endMs] = [timeParser(), timeParser(), timeParser(), timeParser()];

// `barRow` and `signalRow` take the Flink job's records too. Those lack the added fields, and may have a null
// for any group.

export function barRow(bar: Bar): BarRow {
  const { window } = bar;
  return {
    symbol: bar.symbol,
    event_ts: eventMs(bar.event_ts),
    seq: bar.seq,
    ingest_ts: ingestMs(bar.ingest_ts),
    is_final: bar.is_final,
    source: bar.source,
    window_size: window?.size ?? "",
    window_step: window?.step ?? null,
    window_start: window?.start ? startMs(window.start) : null,
    window_end: window?.end ? endMs(window.end) : null,
    version: bar.version ?? 1,
    o: bar.o,
    h: bar.h,
    l: bar.l,
    c: bar.c,
    v: bar.v,
    vwap: bar.vwap ?? null,
    count: bar.count,
    revision: bar.revision ?? 0,
    avg: bar.avg ?? null,
    labels: bar.labels ?? null,
  };
}

export function signalRow(signal: Signal): SignalRow {
  const { window, macd, ema, boll, vwap, imbalance, microstructure_signal_v1: microstructure } = signal;
  return {
    symbol: signal.symbol,
    event_ts: eventMs(signal.event_ts),
    seq: signal.seq,
    ingest_ts: ingestMs(signal.ingest_ts),
    is_final: signal.is_final,
    source: signal.source,
    window_size: window?.size ?? "",
    window_step: window?.step ?? null,
    window_start: window?.start ? startMs(window.start) : null,
    window_end: window?.end ? endMs(window.end) : null,
    version: signal.version ?? 1,
    macd: macd?.macd ?? null,
    macd_signal: macd?.signal ?? null,
    macd_hist: macd?.hist ?? null,
    ema12: ema?.ema12 ?? null,
    ema26: ema?.ema26 ?? null,
    rsi14: signal.rsi14 ?? null,
    boll_mid: boll?.mid ?? null,
    boll_upper: boll?.upper ?? null,
    boll_lower: boll?.lower ?? null,
    vwap_session: vwap?.session ?? null,
    vwap_w5m: vwap?.w5m ?? null,
    imbalance_spread: imbalance?.spread ?? null,
    imbalance_bid_px: imbalance?.bid_px ?? null,
    imbalance_ask_px: imbalance?.ask_px ?? null,
    imbalance_bid_sz: imbalance?.bid_sz ?? null,
    imbalance_ask_sz: imbalance?.ask_sz ?? null,
    vol_realized_w60s: signal.vol_realized?.w60s ?? null,
    microstructure_signal_v1: microstructure ? JSON.stringify(microstructure) : null,
    revision: signal.revision ?? 0,
    imbalance_ratio: signal.imbalance_ratio ?? null,
    indicators: signal.indicators ?? null,
    labels: signal.labels ?? null,
  };
}

export function alertRow({ window, ...alert }: Alert): AlertRow {
  return {
    ...alert,
    event_ts: eventMs(alert.event_ts),
    ingest_ts: ingestMs(alert.ingest_ts),
    window_size: window.size,
    window_step: window.step,
    window_start: startMs(window.start),
    window_end: endMs(window.end),
  };
}
