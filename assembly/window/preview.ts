// Provisional results. They are stepped on a copy of the state, so finals are the same with or without them.
import { emitResult, emitRowOnly } from "../encode/output";
import { Emit, ResultFlag } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { result } from "../state/result";
import { clearState, copyState, newState, SignalState } from "../state/signal-state";
import { instrumentInSlot } from "../state/symbols";
import { Waiting } from "../state/waiting";
import { ACTIVITY_BAR_BYTES, ActivityBar, describeActivityBar, startFirstBar } from "./activity";
import { windowAt, windowOf } from "./bounds";
import { describeBar, describeQuote, stepBar } from "./describe";
import { flatBarsAllowed, reachedEndAfter } from "./fill";
import { quoteAsOf } from "./quotes";
import { listScheduledByName } from "./schedule";

/** A preview of activity bars goes through all waiting trades again, so a symbol with more of them gets none. */
const MAX_PREVIEWED_TRADES = 1 << 14;

/** Before i64.MAX_VALUE, which stands for no window. */
const LAST_NS = i64.MAX_VALUE - 1;

const activityBar = changetype<ActivityBar>(memory.data(<i32>ACTIVITY_BAR_BYTES, 16));
const stillWaiting = changetype<Waiting>(memory.data(offsetof<Waiting>(), 16));
const forming = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));
const touched = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const listed = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
let scratchState: usize = 0;

// Forming rows have a list of their own, because asking for them must change nothing else.
const formingSlots = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
/** Per slot: the earliest event time in this batch, or 0. */
const formingFromNs = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
let wantsFormingRows = false;

/** Event time has passed the end of every window that ends at or before this. */
export let passedNs: i64 = 0;
export let nextPassNs: i64 = i64.MAX_VALUE;

export function setPassed(timeNs: i64): void {
  if (config.emit === Emit.Final) return;
  nextPassNs = i64.MAX_VALUE;
  passedNs = 0;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    const window = windowAt(timeframe, timeNs);
    nextPassNs = min(nextPassNs, window.endNs);
    passedNs = max(passedNs, min(window.startNs, timeNs));
  }
}

/** Previews the windows whose end this time is the first to pass. */
export function passTime(timeNs: i64): void {
  if (timeNs < nextPassNs) return;
  const afterNs = passedNs;
  setPassed(timeNs);
  listScheduledByName(listed);
  for (let at = listed.head; at < listed.tail; at += 4) preview(load<Instrument>(at), afterNs, passedNs, false);
}

/** Notes that an event at this time may have changed the symbol's open windows. */
export function touch(instrument: Instrument, timeNs: i64): void {
  if (wantsFormingRows) touchForming(instrument.slot, timeNs);
  // The trade that completes an activity bar also passes its end.
  if (config.emit === Emit.Final || (config.emit === Emit.Close && timeNs >= passedNs && !config.hasActivity)) return;
  if (instrument.touchedFromNs === 0) store<Instrument>(touched.push(4), instrument);
  if (instrument.touchedFromNs === 0 || timeNs < instrument.touchedFromNs) instrument.touchedFromNs = timeNs;
}

/** For a symbol that is being forgotten. It has no open window, so there is nothing to preview. */
export function untouch(instrument: Instrument): void {
  if (instrument.touchedFromNs !== 0) touched.remove(instrument);
}

/** Call at the end of a batch. */
export function previewTouched(): void {
  for (; !touched.isEmpty; touched.head += 4) {
    const instrument = load<Instrument>(touched.head);
    preview(instrument, instrument.touchedFromNs, config.emit === Emit.Tick ? i64.MAX_VALUE : passedNs, false);
    previewActivity(instrument, instrument.touchedFromNs, config.emit === Emit.Tick, false);
    instrument.touchedFromNs = 0;
  }
}

/** Under `Emit.Tick` the ordinary output has the forming bars already. */
export function enableFormingRows(): void {
  wantsFormingRows = config.emit !== Emit.Tick;
  config.hasPreviews = true;
}

function touchForming(slot: i32, timeNs: i64): void {
  while (formingFromNs.sizeBytes <= <usize>slot * 8) store<i64>(formingFromNs.push(8), 0);
  const at = formingFromNs.head + <usize>slot * 8;
  const fromNs = load<i64>(at);
  if (fromNs === 0) store<i32>(formingSlots.push(4), slot);
  if (fromNs === 0 || timeNs < fromNs) store<i64>(at, timeNs);
}

/** After a batch, gives the previews that `Emit.Tick` would have given at its end, as rows alone. */
export function emitFormingRows(): void {
  for (; !formingSlots.isEmpty; formingSlots.head += 4) {
    const slot = load<i32>(formingSlots.head);
    const at = formingFromNs.head + <usize>slot * 8;
    const fromNs = load<i64>(at);
    store<i64>(at, 0);
    const instrument = instrumentInSlot(slot);
    if (instrument === null) continue;
    // Looking a quote up drops older ones, which would show in a snapshot.
    const oldestQuote = instrument.quotes.head;
    preview(instrument, fromNs, i64.MAX_VALUE, true);
    instrument.quotes.head = oldestQuote;
    previewActivity(instrument, fromNs, true, true);
  }
}

function emitPreview(isRowOnly: bool): void {
  result.flags &= ~ResultFlag.Final;
  if (isRowOnly) emitRowOnly();
  else emitResult();
}

/** Publishes the symbol's clock and calendar windows that are not final and end in (afterNs, throughNs]. */
function preview(instrument: Instrument, afterNs: i64, throughNs: i64, isRowOnly: bool): void {
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    const series = instrument.series(timeframe);
    let endNs = series.finalEndNs;
    let flatBarsLeft = series.flatBarsLeft;
    if (
      flatBarsAllowed(timeframe) === 0 &&
      nextEndNs(instrument, timeframe, max(afterNs, endNs)) > min(throughNs, LAST_NS)
    )
      continue;
    const state = copyOfState(series.state);
    while (true) {
      const flatEndNs = flatBarsLeft > 0 ? reachedEndAfter(instrument, timeframe, endNs) : i64.MAX_VALUE;
      endNs = min(flatEndNs, nextEndNs(instrument, timeframe, endNs));
      if (endNs > min(throughNs, LAST_NS)) break;
      formBar(instrument, timeframe, endNs);
      if (!forming.hasPrices && flatBarsLeft === 0) continue;
      flatBarsLeft = forming.hasPrices ? flatBarsAllowed(timeframe) : flatBarsLeft - 1;
      const shown = stepBar(state, timeframe, forming);
      if (endNs <= afterNs) continue;
      describeBar(instrument, timeframe, shown, windowOf(timeframe, forming));
      describeQuote(quoteAsOf(instrument, endNs));
      emitPreview(isRowOnly);
    }
  }
}

/** Publishes the activity bars that the waiting trades will complete at or after a time, and the unfinished one. */
function previewActivity(instrument: Instrument, fromNs: i64, withUnfinished: bool, isRowOnly: bool): void {
  const waiting = instrument.waiting;
  if (waiting === null || waiting.count > MAX_PREVIEWED_TRADES) return;
  for (let timeframe = config.timedCount; timeframe < config.timeframeCount; timeframe++) {
    const series = instrument.series(timeframe);
    if (series.partial.isEmpty) startFirstBar(changetype<usize>(activityBar));
    else memory.copy(changetype<usize>(activityBar), series.partial.head, ACTIVITY_BAR_BYTES);
    stillWaiting.run.copyFrom(waiting.run);
    stillWaiting.heap.copyFrom(waiting.heap);
    const state = copyOfState(series.state);
    while (!stillWaiting.isEmpty) {
      if (!activityBar.add(timeframe, stillWaiting.take())) continue;
      if (activityBar.hasPrices) {
        describeActivityBar(instrument, timeframe, activityBar, state);
        if (activityBar.endNs >= fromNs) emitPreview(isRowOnly);
      }
      activityBar.restart();
    }
    if (!withUnfinished || !activityBar.hasPrices) continue;
    describeActivityBar(instrument, timeframe, activityBar, state);
    emitPreview(isRowOnly);
  }
}

function copyOfState(state: usize): SignalState {
  if (scratchState === 0) scratchState = changetype<usize>(newState());
  const copy = changetype<SignalState>(scratchState);
  if (state === 0) clearState(copy);
  else copyState(copy, changetype<SignalState>(state));
  return copy;
}

/** Returns the end of the timeframe's first window after `afterNs` that has unpublished trades, or i64.MAX_VALUE. */
function nextEndNs(instrument: Instrument, timeframe: i32, afterNs: i64): i64 {
  const series = instrument.series(timeframe);
  const ownAt = series.open.seek(afterNs + 1, BAR_BYTES);
  const ownNs = ownAt === series.open.tail ? i64.MAX_VALUE : changetype<Bar>(ownAt).endNs;
  if (!timeframeAt(timeframe).isRolledUp) return ownNs;
  const smallest = instrument.series(0).open;
  const at = smallest.seek(max(windowAt(timeframe, afterNs).startNs, series.skipsThroughNs) + 1, BAR_BYTES);
  return at === smallest.tail ? ownNs : min(ownNs, windowAt(timeframe, changetype<Bar>(at).endNs - 1).endNs);
}

/** Builds `forming`. A larger window holds only the final smallest bars so far, so the open ones inside it are added. */
function formBar(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const own = instrument.series(timeframe).open;
  const ownAt = own.seek(endNs, BAR_BYTES);
  if (ownAt !== own.tail && changetype<Bar>(ownAt).endNs === endNs)
    memory.copy(changetype<usize>(forming), ownAt, BAR_BYTES);
  else forming.start(endNs);
  if (!timeframeAt(timeframe).isRolledUp) return;
  const smallest = instrument.series(0).open;
  let at = smallest.seek(
    max(windowOf(timeframe, forming).startNs, instrument.series(timeframe).skipsThroughNs) + 1,
    BAR_BYTES,
  );
  for (; at < smallest.tail && changetype<Bar>(at).endNs <= endNs; at += BAR_BYTES) forming.addBar(changetype<Bar>(at));
}
