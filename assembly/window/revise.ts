// A series that can be revised keeps the state from before its revisable bars, and those bars. A revision copies that
// state and steps through them again, so no indicator ever has to undo anything.
import { emitResult } from "../encode/output";
import { outputCount } from "../indicators/names";
import { programOf, readsAcrossTimeframes } from "../indicators/program";
import { dropSharedAfter, keepShared } from "../indicators/shared";
import { Column, RESULT_VALUES, ResultFlag, Source } from "../layout";
import { BAR_BYTES, Bar, Change, PUBLISHED_BAR_BYTES, PublishedBar } from "../state/bar";
import { copyShort, hashBytes } from "../state/bytes";
import { config, NS_PER_MS, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument, Series } from "../state/instrument";
import { addressOfValue, getValue, result, setQuoteValues } from "../state/result";
import { copyState, newState, SignalState } from "../state/signal-state";
import { forgetAlertsThrough, reviseAlerts } from "./alerts";
import { windowAfter, windowAt, windowOf } from "./bounds";
import { describeBar, stepBar } from "./describe";
import { flatBarsAllowed } from "./fill";
import { quoteAsOf } from "./quotes";

/** The symbols with changes that this batch has not published yet. */
export const changed = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

/** Larger timeframes, resampled ones and input bars can always have their newest bar revised, and activity bars never. */
// @inline
export function isRevisable(timeframe: i32): bool {
  if (timeframe >= config.timedCount) return timeframe === config.timeframeCount && config.source !== Source.Bars;
  return timeframe > 0 || config.latenessNs > 0 || config.source === Source.Bars;
}

/** Trades from this time on may correct a final bar. */
// @inline
export function correctableFromNs(): i64 {
  return config.latenessNs > 0 ? max(watermarkNs() - config.latenessNs, idsKeptFromNs) : i64.MAX_VALUE;
}

/** Before this, a restored state has forgotten its trade ids, so a larger allowance could count a trade twice. */
let idsKeptFromNs: i64 = 0;

export function setIdsKeptFrom(timeNs: i64): void {
  idsKeptFromNs = timeNs;
}

/** Before a series' next bar: publishes its pending changes, and settles the bars that can no longer change. */
export function prepareToKeep(instrument: Instrument, timeframe: i32): void {
  const series = instrument.series(timeframe);
  if (series.hasChanges) publishChanges(instrument, timeframe);
  if (series.settledState === 0) series.settledState = newState(timeframe);
  const isOfInputBars = timeframe === config.timeframeCount || config.source === Source.Bars;
  settleThrough(
    instrument,
    timeframe,
    isOfInputBars ? i64.MAX_VALUE : max(correctableFromNs(), instrument.historyEndNs),
  );
}

/** Makes the symbol itself refuse corrections of the windows whose ids are forgotten, whatever the watermark becomes. */
export function pinSettledWindows(instrument: Instrument): void {
  if (config.latenessNs === 0 || config.source === Source.Bars) return;
  const series = instrument.series(0);
  let frozenNs = min(series.finalEndNs, correctableFromNs());
  settleThrough(instrument, 0, frozenNs);
  if (config.timedCount > 0) frozenNs = min(frozenNs, windowAt(0, frozenNs).startNs);
  series.settledEndNs = max(series.settledEndNs, frozenNs);
}

/** Up to this size, copying a state takes less time than a step. */
const QUICK_COPY_BYTES: usize = 2048;

// @inline
function isQuickToCopy(series: Series, timeframe: i32): bool {
  const state = changetype<SignalState>(series.state);
  return (
    state.vwapBars.sizeBytes + state.returns.sizeBytes + timeframeAt(timeframe).programStateBytes <= QUICK_COPY_BYTES
  );
}

function settleThrough(instrument: Instrument, timeframe: i32, settledNs: i64): void {
  const series = instrument.series(timeframe);
  const revisable = series.revisable;
  if (
    revisable.sizeBytes === PUBLISHED_BAR_BYTES &&
    load<i64>(revisable.head) <= settledNs &&
    isQuickToCopy(series, timeframe)
  ) {
    // The settled state is one bar behind the current one, and would only arrive at it.
    copyState(changetype<SignalState>(series.settledState), changetype<SignalState>(series.state), timeframe);
    series.settledEndNs = load<i64>(revisable.head);
    revisable.clear();
  }
  for (
    ;
    !revisable.isEmpty && changetype<Bar>(revisable.head).endNs <= settledNs;
    revisable.head += PUBLISHED_BAR_BYTES
  ) {
    const bar = changetype<PublishedBar>(revisable.head);
    if (bar.isWithheld === 0) stepKept(instrument, timeframe, changetype<SignalState>(series.settledState), bar);
    series.settledEndNs = bar.endNs;
  }
  forgetAlertsThrough(series.raised, series.settledEndNs);
}

/** Steps a published bar again. Its quote stays: a late quote corrects nothing. */
// @inline
export function stepKept(instrument: Instrument, timeframe: i32, state: SignalState, bar: PublishedBar): Bar {
  setQuoteValues(bar.bid, bar.ask);
  return stepBar(instrument, timeframe, state, bar);
}

function hashSignal(): u64 {
  return hashBytes(addressOfValue(Column.Macd), <usize>(RESULT_VALUES + outputCount - Column.Macd) * 8, 0);
}

function noteFirstPublication(kept: PublishedBar): void {
  kept.close = getValue(Column.Close);
  kept.ingestNs = result.ingestNs;
  // An input bar is only ever revised by being replaced, which needs no comparison.
  kept.signalHash = result.has(ResultFlag.FromInputBar) ? 0 : hashSignal();
  kept.change = Change.None;
  kept.isWithheld = 0;
}

/** It has not been published. Zeroed, or a snapshot would hold whatever the heap held there before. */
function insertKept(series: Series, before: usize): PublishedBar {
  const kept = changetype<PublishedBar>(series.revisable.insert(before, PUBLISHED_BAR_BYTES));
  for (let at = BAR_BYTES; at < PUBLISHED_BAR_BYTES; at += 16) v128.store(changetype<usize>(kept) + at, i64x2.splat(0));
  kept.isWithheld = 1;
  return kept;
}

/** The current result must be the bar's. Of a window that gives no bar, it need only have the quote. */
export function keepForRevision(series: Series, bar: Bar, isWithheld: bool): void {
  const kept = insertKept(series, series.revisable.tail);
  copyShort(changetype<usize>(kept), changetype<usize>(bar), BAR_BYTES);
  kept.bid = f64x2(getValue(Column.BidPrice), getValue(Column.BidSize));
  kept.ask = f64x2(getValue(Column.AskPrice), getValue(Column.AskSize));
  if (!isWithheld) noteFirstPublication(kept);
}

function findOrInsertKept(instrument: Instrument, series: Series, endNs: i64): PublishedBar {
  const at = series.revisable.seek(endNs, PUBLISHED_BAR_BYTES);
  if (at !== series.revisable.tail && changetype<Bar>(at).endNs === endNs) return changetype<PublishedBar>(at);
  const bar = insertKept(series, at);
  bar.start(endNs);
  // The quote is looked up now, because by the batch's end the watermark may have moved and the quote be forgotten.
  const quote = quoteAsOf(instrument, endNs);
  bar.bid = quote === null ? f64x2.splat(NaN) : quote.bid;
  bar.ask = quote === null ? f64x2.splat(NaN) : quote.ask;
  return bar;
}

function markAdded(bar: PublishedBar): void {
  bar.isWithheld = 0;
  bar.change = Change.Added;
}

/** Adds a part to the final window with this end, which must not be settled. The caller reschedules the symbol. */
export function revise(instrument: Instrument, timeframe: i32, endNs: i64, part: Bar): void {
  const series = instrument.series(timeframe);
  const bar = findOrInsertKept(instrument, series, endNs);
  const gainsPrices = part.hasPrices && !bar.hasPrices;
  bar.addBar(part);
  if (bar.isWithheld !== 0 && !gainsPrices) return;
  if (bar.isWithheld !== 0) markAdded(bar);
  else if (bar.change === Change.None) bar.change = Change.Changed;
  if (gainsPrices && flatBarsAllowed(timeframe) > 0) fillAfter(instrument, timeframe, endNs);
  markChanged(instrument, series);
}

function markChanged(instrument: Instrument, series: Series): void {
  series.hasChanges = true;
  if (!instrument.hasChanges) store<Instrument>(changed.push(4), instrument);
  instrument.hasChanges = true;
}

/** Call when a bar that other timeframes read is new or has changed. Their later bars may have been published. */
export function reviseReaders(instrument: Instrument, timeframe: i32, endNs: i64): void {
  for (let reader = 0; reader < timeframe; reader++) {
    const series = instrument.series(reader);
    const isReader = (programOf(reader).largerTimeframes & (1 << timeframe)) !== 0;
    if (!isReader || series.finalEndNs <= endNs || series.revisable.isEmpty) continue;
    series.rereadsFromNs = series.rereadsFromNs === 0 ? endNs : min(series.rereadsFromNs, endNs);
    markChanged(instrument, series);
  }
}

/** A window that gains its first price starts a new run of flat bars, which may reach windows that had none. */
function fillAfter(instrument: Instrument, timeframe: i32, pricedEndNs: i64): void {
  const series = instrument.series(timeframe);
  let left = flatBarsAllowed(timeframe);
  for (let endNs = pricedEndNs; left > 0; left--) {
    endNs = windowAfter(timeframe, endNs).endNs;
    if (endNs > series.finalEndNs) {
      series.flatBarsLeft = left;
      return;
    }
    const bar = findOrInsertKept(instrument, series, endNs);
    if (bar.hasPrices) return;
    if (bar.isWithheld !== 0) markAdded(bar);
  }
}

/** Publishes the changed bars of a series again, and every later signal and alert that differs. */
export function publishChanges(instrument: Instrument, timeframe: i32): void {
  const series = instrument.series(timeframe);
  const program = programOf(timeframe);
  const state = changetype<SignalState>(series.state);
  let changedAfterNs = series.rereadsFromNs === 0 ? i64.MAX_VALUE : series.rereadsFromNs;
  series.hasChanges = false;
  series.rereadsFromNs = 0;
  copyState(state, changetype<SignalState>(series.settledState), timeframe);
  dropSharedAfter(instrument, timeframe, series.settledEndNs);
  for (let at = series.revisable.head; at < series.revisable.tail; at += PUBLISHED_BAR_BYTES) {
    const bar = changetype<PublishedBar>(at);
    if (bar.isWithheld !== 0) continue;
    const shown = stepKept(instrument, timeframe, state, bar);
    keepShared(instrument, timeframe, bar.endNs);
    // A flat bar follows the close before it.
    if (shown.close !== bar.close && bar.change === Change.None) bar.change = Change.Changed;
    bar.close = shown.close;
    if (bar.change !== Change.None) changedAfterNs = min(changedAfterNs, bar.endNs - 1);
    if (bar.endNs <= changedAfterNs) continue;
    describeBar(instrument, timeframe, shown, windowOf(timeframe, bar));
    if (bar.change === Change.Added) {
      noteFirstPublication(bar);
      emitResult();
    } else {
      publishAgain(bar);
    }
    if (program.alertCount > 0) reviseAlerts(series.raised);
    if (program.sharedCount > 0) reviseReaders(instrument, timeframe, bar.endNs);
  }
}

function publishAgain(bar: PublishedBar): void {
  const signalHash = hashSignal();
  if (bar.change === Change.Changed) bar.barRevision++;
  else if (signalHash === bar.signalHash) return;
  else result.flags &= ~ResultFlag.HasBar;
  bar.change = Change.None;
  bar.signalHash = signalHash;
  // Databases keep the row with the latest ingest time, to the millisecond, so a revision must have a later one.
  bar.ingestNs = max(result.ingestNs, bar.ingestNs + NS_PER_MS);
  result.ingestNs = bar.ingestNs;
  result.barRevision = bar.barRevision;
  result.signalRevision = ++bar.signalRevision;
  emitResult();
}

/** Runs at the end of a batch, so that a burst of late trades is recomputed once. */
export function publishAllChanges(): void {
  while (!changed.isEmpty) publishChangesOf(load<Instrument>(changed.head));
}

/** Largest first, because a change may reach the smaller timeframes that read it. */
export function publishChangesAbove(instrument: Instrument, timeframe: i32): void {
  for (let larger = config.timedCount - 1; larger > timeframe; larger--) {
    if (instrument.series(larger).hasChanges) publishChanges(instrument, larger);
  }
}

export function publishChangesOf(instrument: Instrument): void {
  if (readsAcrossTimeframes) publishChangesAbove(instrument, 0);
  for (let timeframe = 0; timeframe < config.timeframeCount; timeframe++) {
    if (instrument.series(timeframe).hasChanges) publishChanges(instrument, timeframe);
  }
  changed.remove(instrument);
  instrument.hasChanges = false;
}
