// A timeframe whose windows are made of the smallest one's is added up from those bars and their corrections, so that
// it always agrees with them. Any other takes each trade itself.

import { BAR_BYTES, Bar } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { windowAt } from "./bounds";
import { revise } from "./revise";
import { noteStraggler } from "./stragglers";

/** Returns the open window with this end, new if there was none. */
export function openWindow(instrument: Instrument, timeframe: i32, endNs: i64): Bar {
  const open = instrument.series(timeframe).open;
  const at = open.seek(endNs, BAR_BYTES);
  if (at !== open.tail && changetype<Bar>(at).endNs === endNs) return changetype<Bar>(at);
  const bar = changetype<Bar>(open.insert(at, BAR_BYTES));
  bar.start(endNs);
  return bar;
}

/** Adds a part, which ends just after its last trade, to its window. The caller reschedules the symbol. */
export function addToLarger(instrument: Instrument, timeframe: i32, part: Bar): void {
  const series = instrument.series(timeframe);
  const endNs = windowAt(timeframe, part.endNs - 1).endNs;
  // The first window of a timeframe that a restore added lacks earlier trades, so it gives no bar.
  if (endNs <= series.settledEndNs || part.endNs <= series.skipsThroughNs) return;
  if (endNs <= series.finalEndNs) {
    revise(instrument, timeframe, endNs, part);
    return;
  }
  const bar = openWindow(instrument, timeframe, endNs);
  bar.addBar(part);
  if (endNs > watermarkNs() || part.dueNs <= bar.dueNs) return;
  bar.dueNs = part.dueNs;
  noteStraggler();
}

/** Adds a part, a final bar of the smallest timeframe or a late trade, to each timeframe that is made of such. */
export function rollUp(instrument: Instrument, part: Bar): void {
  for (let timeframe = 1; timeframe < config.timedCount; timeframe++) {
    if (timeframeAt(timeframe).isRolledUp) addToLarger(instrument, timeframe, part);
  }
}

/** Whether a timeframe that takes its own trades can no longer change its window of this time. */
export function isSettledInLarger(instrument: Instrument, timeNs: i64): bool {
  for (let timeframe = 1; timeframe < config.timedCount; timeframe++) {
    const series = instrument.series(timeframe);
    if (!timeframeAt(timeframe).isRolledUp && timeNs < series.settledEndNs && timeNs >= series.skipsThroughNs)
      return true;
  }
  return false;
}

/** A trade behind the watermark keeps the larger windows around it waiting too. */
export function postponeLargerWindows(instrument: Instrument, timeNs: i64, dueNs: i64): void {
  for (let timeframe = 1; timeframe < config.timedCount; timeframe++) {
    const endNs = windowAt(timeframe, timeNs).endNs;
    const bar = instrument.series(timeframe).findOpen(endNs);
    if (bar === null || endNs > watermarkNs()) continue;
    bar.dueNs = dueNs;
    noteStraggler();
  }
}
