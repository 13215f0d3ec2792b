// The current result: one bar and its signal. Windows and indicators fill it in, and every encoder reads it.
import { Column, MAX_INDICATOR_OUTPUTS, RESULT_VALUES, ResultFlag, Source } from "../layout";
import { Bar } from "./bar";
import { config, Timeframe } from "./config";
import { Instrument } from "./instrument";

@unmanaged
class Result {
  startNs: i64;
  endNs: i64;
  seq: i64;
  ingestNs: i64;
  instrument: Instrument;
  timeframe: Timeframe;
  flags: i32;
  barRevision: u32;
  /** Of the signal, or of the alert that is being published. */
  signalRevision: u32;
  alert: i32;
  isActive: bool;
  source: usize;
  sourceBytes: usize;

  has(flag: ResultFlag): bool {
    return (this.flags & flag) !== 0;
  }
}

export const result = changetype<Result>(memory.data(offsetof<Result>(), 8));
export const VALUES = memory.data((RESULT_VALUES + MAX_INDICATOR_OUTPUTS) * 8, 16);

/** The outputs of the indicators follow the fixed values. */
export function addressOfValue(column: i32): usize {
  return VALUES + ((<usize>column) << 3);
}

/** NaN stands for null. */
// @inline
export function getValue(column: i32): f64 {
  return load<f64>(VALUES + ((<usize>column) << 3));
}

// @inline
export function setValue(column: i32, value: f64): void {
  store<f64>(VALUES + ((<usize>column) << 3), value);
}

// @inline
export function isNull(column: i32): bool {
  return isNaN(getValue(column));
}

/** A volume of 0 gives 0 / 0, which is NaN and so null. */
export function vwapOf(weights: v128): f64 {
  return f64x2.extract_lane(weights, 0) / f64x2.extract_lane(weights, 1);
}

export function setBarValues(bar: Bar, isInputBar: bool): void {
  const weights = bar.totalWeights;
  const unweighted = bar.totalUnweighted;
  setValue(Column.Open, bar.open);
  setValue(Column.High, bar.high);
  setValue(Column.Low, bar.low);
  setValue(Column.Close, bar.close);
  setValue(Column.Volume, f64x2.extract_lane(weights, 1));
  setValue(Column.Count, f64x2.extract_lane(unweighted, 1));
  // Rounding could put a mean of trades just outside their range. Other means may really be outside.
  const isBounded = !isInputBar && !config.hasVolumeOnlyTrades && config.source !== Source.Bars;
  const vwap = isBounded ? max(bar.low, min(bar.high, vwapOf(weights))) : vwapOf(weights);
  const avg = isBounded ? max(bar.low, min(bar.high, vwapOf(unweighted))) : vwapOf(unweighted);
  setValue(Column.Vwap, vwap);
  // A flat bar has no trades, and candles need not say how many they had.
  setValue(Column.Avg, isInputBar ? NaN : !isNaN(avg) ? avg : isNaN(vwap) ? bar.close : vwap);
}

export function setQuoteValues(bid: v128, ask: v128): void {
  const bidSize = f64x2.extract_lane(bid, 1);
  const askSize = f64x2.extract_lane(ask, 1);
  setValue(Column.Spread, f64x2.extract_lane(ask, 0) - f64x2.extract_lane(bid, 0));
  setValue(Column.BidPrice, f64x2.extract_lane(bid, 0));
  setValue(Column.AskPrice, f64x2.extract_lane(ask, 0));
  setValue(Column.BidSize, bidSize);
  setValue(Column.AskSize, askSize);
  setValue(Column.ImbalanceRatio, (bidSize - askSize) / (bidSize + askSize));
}
