// Provisional results. They are stepped on a copy of the state, so finals are the same with or without them.
import { emitResult, emitRowOnly } from "../encode/output";
import { stepSignals } from "../indicators/signals";
import { Emit, ResultFlag } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config, timeframeAt, windowEndNs } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { result } from "../state/result";
import { clearState, copyState, newState, SignalState } from "../state/signal-state";
import { instrumentInSlot } from "../state/symbols";
import { describeBar, describeQuote } from "./describe";
import { listScheduledByName } from "./schedule";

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
  nextPassNs = windowEndNs(timeNs, timeframeAt(0).sizeNs);
  passedNs = nextPassNs - timeframeAt(0).sizeNs;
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
  if (config.emit !== Emit.Tick && timeNs >= passedNs) return;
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
  }
}

/** Publishes the symbol's windows that are not final and end in (afterNs, throughNs]. */
function preview(instrument: Instrument, afterNs: i64, throughNs: i64, isRowOnly: bool): void {
  for (let timeframe = 0; timeframe < config.timeframeCount; timeframe++) {
    let endNs = nextEndNs(instrument, timeframe, instrument.series(timeframe).finalEndNs);
    const firstWantedNs = nextEndNs(instrument, timeframe, max(afterNs, endNs - 1));
    if (endNs === 0 || firstWantedNs === 0 || firstWantedNs > throughNs) continue;
    const state = copyOfState(instrument.series(timeframe).state);
    for (; endNs !== 0 && endNs <= throughNs; endNs = nextEndNs(instrument, timeframe, endNs)) {
      formBar(instrument, timeframe, endNs);
      stepSignals(state, forming, timeframeAt(timeframe).sizeNs);
      if (endNs <= afterNs) continue;
      describeBar(instrument, timeframe, forming);
      describeQuote(instrument, endNs);
      result.flags &= ~ResultFlag.Final;
      if (isRowOnly) emitRowOnly();
      else emitResult();
    }
  }
}

function copyOfState(state: usize): SignalState {
  if (scratchState === 0) scratchState = changetype<usize>(newState());
  const copy = changetype<SignalState>(scratchState);
  if (state === 0) clearState(copy);
  else copyState(copy, changetype<SignalState>(state));
  return copy;
}

/** Returns the end of the timeframe's first window after `afterNs` that has unpublished trades, or 0. */
function nextEndNs(instrument: Instrument, timeframe: i32, afterNs: i64): i64 {
  const sizeNs = timeframeAt(timeframe).sizeNs;
  const startNs = windowEndNs(max(afterNs, 0), sizeNs) - sizeNs;
  const own = instrument.series(timeframe).open;
  const smallest = instrument.series(0).open;
  const ownAt = own.seek(startNs + 1, BAR_BYTES);
  const smallestAt = smallest.seek(startNs + 1, BAR_BYTES);
  const ownNs = ownAt === own.tail ? i64.MAX_VALUE : changetype<Bar>(ownAt).endNs;
  const endNs =
    smallestAt === smallest.tail ? ownNs : min(ownNs, windowEndNs(changetype<Bar>(smallestAt).endNs - 1, sizeNs));
  return endNs === i64.MAX_VALUE ? 0 : endNs;
}

/** Builds `forming`. A larger window holds only the final smallest bars so far, so the open ones inside it are added. */
function formBar(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const own = instrument.series(timeframe).open;
  const ownAt = own.seek(endNs, BAR_BYTES);
  if (ownAt !== own.tail && changetype<Bar>(ownAt).endNs === endNs)
    memory.copy(changetype<usize>(forming), ownAt, BAR_BYTES);
  else forming.start(endNs);
  if (timeframe === 0) return;
  const smallest = instrument.series(0).open;
  let at = smallest.seek(endNs - timeframeAt(timeframe).sizeNs + 1, BAR_BYTES);
  for (; at < smallest.tail && changetype<Bar>(at).endNs <= endNs; at += BAR_BYTES) forming.addBar(changetype<Bar>(at));
}
