// Provisional results: which windows get one, and when.

import { emitResult, emitRowOnly } from "../encode/output";
import { readsAcrossTimeframes } from "../indicators/program";
import { Emit, ResultFlag } from "../layout";
import { Bar } from "../state/bar";
import { config } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { result } from "../state/result";
import { instrumentInSlot } from "../state/symbols";
import { Waiting } from "../state/waiting";
import { ACTIVITY_BAR_BYTES, ActivityBar, describeActivityBar, startFirstBar } from "./activity";
import { windowAt, windowOf } from "./bounds";
import { describeBar, describeQuote, stepBar } from "./describe";
import { listScheduledByName } from "./due-queue";
import { inputReachedNs } from "./fill";
import { copyOfState, setFormingPart, shareFormingThrough, stepForming, unshareForming } from "./forming";
import { quoteAsOf } from "./quotes";

/** A preview of activity bars goes through all waiting trades again, so a symbol with more of them gets none. */
const MAX_PREVIEWED_TRADES = 1 << 14;

const activityBar = changetype<ActivityBar>(memory.data(<i32>ACTIVITY_BAR_BYTES, 16));
const stillWaiting = changetype<Waiting>(memory.data(offsetof<Waiting>(), 16));
const touched = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const listed = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

// Forming rows have a list of their own, because asking for them must change nothing else.
const formingSlots = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
/** Per slot: the earliest event time in this batch, or 0. */
const formingFromNs = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
let wantsFormingRows = false;
let isRowOnly = false;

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
  for (let at = listed.head; at < listed.tail; at += 4) preview(load<Instrument>(at), afterNs, passedNs);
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
    preview(instrument, instrument.touchedFromNs, config.emit === Emit.Tick ? i64.MAX_VALUE : passedNs);
    previewActivity(instrument, instrument.touchedFromNs, config.emit === Emit.Tick);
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
  isRowOnly = true;
  for (; !formingSlots.isEmpty; formingSlots.head += 4) {
    const slot = load<i32>(formingSlots.head);
    const at = formingFromNs.head + <usize>slot * 8;
    const fromNs = load<i64>(at);
    store<i64>(at, 0);
    const instrument = instrumentInSlot(slot);
    if (instrument === null) continue;
    // Looking a quote up drops older ones, which would show in a snapshot.
    const oldestQuote = instrument.quotes.head;
    preview(instrument, fromNs, i64.MAX_VALUE);
    instrument.quotes.head = oldestQuote;
    previewActivity(instrument, fromNs, true);
  }
  isRowOnly = false;
}

function emitPreview(): void {
  result.flags &= ~ResultFlag.Final;
  if (isRowOnly) emitRowOnly();
  else emitResult();
}

function emitForming(instrument: Instrument, timeframe: i32, bar: Bar): void {
  describeBar(instrument, timeframe, bar, windowOf(timeframe, bar));
  emitPreview();
}

/** Publishes the symbol's clock and calendar windows that are not final and end in (afterNs, throughNs]. */
function preview(instrument: Instrument, afterNs: i64, throughNs: i64): void {
  // No window starts after the input's reach.
  if (readsAcrossTimeframes) shareFormingThrough(instrument, max(instrument.lastEventNs, inputReachedNs));
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    stepForming(instrument, timeframe, afterNs, throughNs, emitForming);
  }
  if (readsAcrossTimeframes) unshareForming(instrument);
}

/** Publishes the resampled windows as they would be with this input bar, and keeps nothing of it. */
export function previewWithPart(instrument: Instrument, part: Bar): void {
  const inputs = instrument.series(config.timeframeCount);
  const reachedNs = inputs.skipsThroughNs;
  // Empty windows are filled up to where the input has reached.
  inputs.skipsThroughNs = part.endNs;
  setFormingPart(part);
  preview(instrument, part.firstNs, i64.MAX_VALUE);
  setFormingPart(null);
  inputs.skipsThroughNs = reachedNs;
}

/** The same for a bar of the series of input bars. */
export function previewInputBar(instrument: Instrument, bar: Bar): void {
  const timeframe = config.timeframeCount;
  describeQuote(quoteAsOf(instrument, bar.endNs));
  emitForming(instrument, timeframe, stepBar(instrument, timeframe, copyOfState(instrument, timeframe), bar));
}

/** Publishes the activity bars that the waiting trades will complete at or after a time, and the unfinished one. */
function previewActivity(instrument: Instrument, fromNs: i64, withUnfinished: bool): void {
  const waiting = instrument.waiting;
  if (waiting === null || waiting.count > MAX_PREVIEWED_TRADES) return;
  if (readsAcrossTimeframes) shareFormingThrough(instrument, instrument.lastEventNs);
  for (let timeframe = config.timedCount; timeframe < config.timeframeCount; timeframe++) {
    const series = instrument.series(timeframe);
    if (series.partial.isEmpty) startFirstBar(changetype<usize>(activityBar));
    else memory.copy(changetype<usize>(activityBar), series.partial.head, ACTIVITY_BAR_BYTES);
    stillWaiting.run.copyFrom(waiting.run);
    stillWaiting.heap.copyFrom(waiting.heap);
    const state = copyOfState(instrument, timeframe);
    while (!stillWaiting.isEmpty) {
      if (!activityBar.add(timeframe, stillWaiting.take())) continue;
      if (activityBar.hasPrices) {
        describeActivityBar(instrument, timeframe, activityBar, state);
        if (activityBar.endNs >= fromNs) emitPreview();
      }
      activityBar.restart();
    }
    if (!withUnfinished || !activityBar.hasPrices) continue;
    describeActivityBar(instrument, timeframe, activityBar, state);
    emitPreview();
  }
  if (readsAcrossTimeframes) unshareForming(instrument);
}
