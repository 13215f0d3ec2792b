// What `x@1h` reads. A series keeps the values that it shares for as long as a smaller timeframe may still step a bar
// that needs them, so a revision there finds the same ones. An item is a bar's end and then its values.
import { MAX_SHARED_BARS, MAX_STEPS } from "../layout";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { programOf } from "./program";

/** The values of the last run. */
const SHARED = memory.data(MAX_STEPS * 8, 8);

// @inline
export function shareValue(column: i32, value: f64): void {
  store<f64>(SHARED + <usize>column * 8, value);
}

// @inline
export function sharedItemBytes(timeframe: i32): usize {
  return 8 + <usize>programOf(timeframe).sharedCount * 8;
}

/** Of the timeframe's newest bar that ended at or before the time. */
// @inline
export function sharedValueAt(instrument: Instrument, timeframe: i32, column: i32, timeNs: i64): f64 {
  const items = instrument.series(timeframe).shared;
  const itemBytes = sharedItemBytes(timeframe);
  const next = items.seek(timeNs + 1, itemBytes);
  return next === items.head ? NaN : load<f64>(next - itemBytes + <usize>column * 8, 8);
}

/** Keeps the values of the last run as those of the bar with this end, which must be the newest. */
export function keepShared(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const itemBytes = sharedItemBytes(timeframe);
  if (itemBytes === 8) return;
  const item = instrument.series(timeframe).shared.push(itemBytes);
  store<i64>(item, endNs);
  memory.copy(item + 8, SHARED, itemBytes - 8);
}

export function dropSharedAfter(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const items = instrument.series(timeframe).shared;
  items.tail = items.seek(endNs + 1, sharedItemBytes(timeframe));
}

/** Drops the items that no reader can need any more. */
export function trimShared(instrument: Instrument, timeframe: i32): void {
  let neededFromNs = i64.MAX_VALUE;
  for (let reader = 0; reader < config.timeframeCount; reader++) {
    if ((programOf(reader).largerTimeframes & (1 << timeframe)) === 0) continue;
    const series = instrument.series(reader);
    neededFromNs = min(neededFromNs, series.revisable.isEmpty ? series.finalEndNs : series.settledEndNs);
  }
  const items = instrument.series(timeframe).shared;
  const itemBytes = sharedItemBytes(timeframe);
  while (items.sizeBytes > itemBytes && load<i64>(items.head + itemBytes) <= neededFromNs) items.head += itemBytes;
  if (items.sizeBytes > <usize>MAX_SHARED_BARS * itemBytes) items.head += itemBytes;
}
