// One series in a snapshot, and how it is carried over to other indicators or another allowed lateness.

import { dropSharedAfter, keepShared } from "../indicators/shared";
import { PUBLISHED_BAR_BYTES, PublishedBar } from "../state/bar";
import { Instrument, Series } from "../state/instrument";
import { copyState, newState, releaseState, SCALAR_BYTES, SignalState } from "../state/signal-state";
import { flatBarsAllowed } from "../window/fill";
import { isRevisable, stepKept } from "../window/revise";
import { StoredProgram, transferProgramState, transferRaised, transferShared } from "./programs";
import { isFormat2, isFormat3, isLoading, transfer, transferBytes, transferDeque } from "./transfer";

function transferState(program: StoredProgram, series: Series, existing: usize): usize {
  if (!transfer<bool>(existing !== 0)) return 0;
  const state = changetype<SignalState>(isLoading ? newState(program.timeframe) : existing);
  transferBytes(changetype<usize>(state), SCALAR_BYTES);
  transferDeque(state.vwapBars);
  transferDeque(state.returns);
  transferProgramState(program, state.indicators, series.revisable.isEmpty ? 0 : series.finalEndNs);
  return changetype<usize>(state);
}

/** A series with revisable bars stores only its settled state: the current one follows from it. */
export function transferSeries(program: StoredProgram, series: Series): void {
  series.finalEndNs = transfer<i64>(series.finalEndNs);
  series.settledEndNs = transfer<i64>(series.settledEndNs);
  if (isFormat2) {
    series.skipsThroughNs = transfer<i64>(series.skipsThroughNs);
    series.flatBarsLeft = transfer<i32>(series.flatBarsLeft);
    transferDeque(series.partial);
  }
  transferDeque(series.open);
  transferDeque(series.revisable);
  if (isLoading && !isFormat2) {
    // In format 1 this word is padding, which may hold anything.
    for (let at = series.revisable.head; at < series.revisable.tail; at += PUBLISHED_BAR_BYTES)
      changetype<PublishedBar>(at).isWithheld = 0;
  }
  if (series.revisable.isEmpty) series.state = transferState(program, series, series.state);
  else series.settledState = transferState(program, series, series.settledState);
  if (!isFormat3) return;
  transferShared(program, series);
  transferRaised(program, series);
}

function copyOf(state: usize, timeframe: i32): usize {
  const copy = newState(timeframe);
  copyState(changetype<SignalState>(copy), changetype<SignalState>(state), timeframe);
  return copy;
}

/**
 * Call after loading, and after the timeframes that this one reads. Rebuilds the state that was not stored, and drops
 * what the current settings do not keep.
 */
export function resumeSeries(instrument: Instrument, timeframe: i32): void {
  const series = instrument.series(timeframe);
  series.flatBarsLeft = min(series.flatBarsLeft, flatBarsAllowed(timeframe));
  const revisable = series.revisable;
  if (!revisable.isEmpty) {
    series.state = copyOf(series.settledState, timeframe);
    dropSharedAfter(instrument, timeframe, series.settledEndNs);
    for (let at = revisable.head; at < revisable.tail; at += PUBLISHED_BAR_BYTES) {
      const bar = changetype<PublishedBar>(at);
      if (bar.isWithheld !== 0) continue;
      stepKept(instrument, timeframe, changetype<SignalState>(series.state), bar);
      keepShared(instrument, timeframe, bar.endNs);
    }
    if (isRevisable(timeframe)) return;
    revisable.release();
    series.raised.release();
    releaseState(series.settledState);
    series.settledState = 0;
  } else if (isRevisable(timeframe) && series.state !== 0) {
    series.settledState = copyOf(series.state, timeframe);
    series.settledEndNs = series.finalEndNs;
  }
}
