// Steps the windows that are not final yet, on a copy of the state, so finals are the same whether or not that happens.
import { largestStateBytes, programOf } from "../indicators/program";
import { dropSharedAfter, keepShared } from "../indicators/shared";
import { BAR_BYTES, Bar } from "../state/bar";
import { config, LAST_NS, timeframeAt } from "../state/config";
import { Instrument } from "../state/instrument";
import { allocateState, clearState, copyState, SignalState } from "../state/signal-state";
import { windowAt, windowOf } from "./bounds";
import { describeQuote, stepBar } from "./describe";
import { flatBarsAllowed, reachedEndAfter } from "./fill";
import { quoteAsOf } from "./quotes";

type OnStep = (instrument: Instrument, timeframe: i32, bar: Bar) => void;

const forming = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));
let scratchState: usize = 0;
let formingPart: Bar | null = null;

/** An input bar that is still forming counts as a part of its windows, until this is called with null. */
export function setFormingPart(part: Bar | null): void {
  formingPart = part;
}

/** The end of the timeframe's window that holds the forming part, or 0. */
function endWithPartNs(timeframe: i32): i64 {
  const part = formingPart;
  return part === null ? 0 : windowAt(timeframe, part.firstNs).endNs;
}

/** The copy is valid until the next call. */
export function copyOfState(instrument: Instrument, timeframe: i32): SignalState {
  if (scratchState === 0) scratchState = allocateState(largestStateBytes);
  const copy = changetype<SignalState>(scratchState);
  const state = instrument.series(timeframe).state;
  if (state === 0) clearState(copy, timeframe);
  else copyState(copy, changetype<SignalState>(state), timeframe);
  return copy;
}

/** Calls back for each window of a clock or calendar timeframe that is not final and ends in (afterNs, throughNs]. */
export function stepForming(
  instrument: Instrument,
  timeframe: i32,
  afterNs: i64,
  throughNs: i64,
  onStep: OnStep,
): void {
  const series = instrument.series(timeframe);
  const lastNs = min(throughNs, LAST_NS);
  let endNs = series.finalEndNs;
  let flatBarsLeft = series.flatBarsLeft;
  if (flatBarsAllowed(timeframe) === 0 && nextEndNs(instrument, timeframe, max(afterNs, endNs)) > lastNs) return;
  const state = copyOfState(instrument, timeframe);
  while (true) {
    const flatEndNs = flatBarsLeft > 0 ? reachedEndAfter(instrument, timeframe, endNs) : i64.MAX_VALUE;
    endNs = min(flatEndNs, nextEndNs(instrument, timeframe, endNs));
    if (endNs > lastNs) return;
    formBar(instrument, timeframe, endNs);
    if (!forming.hasPrices && flatBarsLeft === 0) continue;
    flatBarsLeft = forming.hasPrices ? flatBarsAllowed(timeframe) : flatBarsLeft - 1;
    describeQuote(quoteAsOf(instrument, endNs));
    const shown = stepBar(instrument, timeframe, state, forming);
    if (endNs > afterNs) onStep(instrument, timeframe, shown);
  }
}

function shareForming(instrument: Instrument, timeframe: i32, bar: Bar): void {
  keepShared(instrument, timeframe, bar.endNs);
}

/** Lets `@` read the windows that end by this time but wait for the watermark, until `unshareForming`. */
export function shareFormingThrough(instrument: Instrument, throughNs: i64): void {
  // Looking a quote up drops older ones, which would show in a snapshot.
  const oldestQuote = instrument.quotes.head;
  for (let timeframe = config.timedCount - 1; timeframe >= 0; timeframe--) {
    if (programOf(timeframe).sharedCount > 0) stepForming(instrument, timeframe, 0, throughNs, shareForming);
  }
  instrument.quotes.head = oldestQuote;
}

export function unshareForming(instrument: Instrument): void {
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    dropSharedAfter(instrument, timeframe, instrument.series(timeframe).finalEndNs);
  }
}

/** Returns the end of the timeframe's first window after `afterNs` that has unpublished trades, or i64.MAX_VALUE. */
function nextEndNs(instrument: Instrument, timeframe: i32, afterNs: i64): i64 {
  const series = instrument.series(timeframe);
  const ownAt = series.open.seek(afterNs + 1, BAR_BYTES);
  const ownNs = ownAt === series.open.tail ? i64.MAX_VALUE : changetype<Bar>(ownAt).endNs;
  if (endWithPartNs(timeframe) > afterNs) return min(ownNs, endWithPartNs(timeframe));
  if (!timeframeAt(timeframe).isRolledUp) return ownNs;
  const smallest = instrument.series(0).open;
  const at = smallest.seek(max(windowAt(timeframe, afterNs).startNs, series.skipsThroughNs) + 1, BAR_BYTES);
  return at === smallest.tail ? ownNs : min(ownNs, windowAt(timeframe, changetype<Bar>(at).endNs - 1).endNs);
}

/** Builds `forming`. A larger window holds only the final smallest bars so far, so the open ones inside it are added. */
function formBar(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const own = instrument.series(timeframe).findOpen(endNs);
  if (own === null) forming.start(endNs);
  else memory.copy(changetype<usize>(forming), changetype<usize>(own), BAR_BYTES);
  if (endWithPartNs(timeframe) === endNs) forming.addBar(changetype<Bar>(formingPart));
  if (!timeframeAt(timeframe).isRolledUp) return;
  const smallest = instrument.series(0).open;
  let at = smallest.seek(
    max(windowOf(timeframe, forming).startNs, instrument.series(timeframe).skipsThroughNs) + 1,
    BAR_BYTES,
  );
  for (; at < smallest.tail && changetype<Bar>(at).endNs <= endNs; at += BAR_BYTES) forming.addBar(changetype<Bar>(at));
}
