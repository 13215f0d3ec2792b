// Which empty window gives the next flat bar. No such window is stored: it follows from the newest final one.
import { Cut, Source } from "../layout";
import { Bar } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { Instrument } from "../state/instrument";
import { windowAfter } from "./bounds";

/** The newest event time. No window that starts after it is filled. */
export let inputReachedNs: i64 = 0;
/** No window that waits for the input to reach it starts before this. */
export let nextFillStartNs: i64 = i64.MAX_VALUE;

export function setInputReached(timeNs: i64): void {
  inputReachedNs = timeNs;
}

export function forgetWaitingFills(): void {
  nextFillStartNs = i64.MAX_VALUE;
}

/** How many flat bars may follow a bar with prices. */
// @inline
export function flatBarsAllowed(timeframe: i32): i32 {
  return timeframe < config.timedCount && timeframeAt(timeframe).cut < Cut.Day ? config.maxFlatBars : 0;
}

/** Returns the end of the window after the one that ends here, or i64.MAX_VALUE if the input has not reached it. */
export function reachedEndAfter(instrument: Instrument, timeframe: i32, endNs: i64): i64 {
  const window = windowAfter(timeframe, endNs);
  const isResampled = config.source === Source.Bars;
  const reachedNs = isResampled ? instrument.series(config.timeframeCount).skipsThroughNs - 1 : inputReachedNs;
  if (window.startNs <= max(reachedNs, instrument.historyEndNs - 1)) return window.endNs;
  if (!isResampled) nextFillStartNs = min(nextFillStartNs, window.startNs);
  return i64.MAX_VALUE;
}

/** Returns the end of the series' next flat bar, or i64.MAX_VALUE. */
export function nextFlatEndNs(instrument: Instrument, timeframe: i32): i64 {
  const series = instrument.series(timeframe);
  if (series.flatBarsLeft === 0) return i64.MAX_VALUE;
  const endNs = reachedEndAfter(instrument, timeframe, series.finalEndNs);
  return series.open.isEmpty || changetype<Bar>(series.open.head).endNs > endNs ? endNs : i64.MAX_VALUE;
}
