// A series that can be revised keeps the state from before its revisable bars, and those bars. A revision copies that
// state and steps through them again, so no indicator ever has to undo anything.
import { emitResult } from "../encode/output";
import { outputCount } from "../indicators/chosen";
import { stepSignals } from "../indicators/signals";
import { Column, RESULT_VALUES, ResultFlag } from "../layout";
import { BAR_BYTES, Bar, Change, PUBLISHED_BAR_BYTES, PublishedBar } from "../state/bar";
import { hashBytes } from "../state/bytes";
import { config, NS_PER_MS, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument, Series } from "../state/instrument";
import { addressOfValue, getValue, result, setQuoteValues } from "../state/result";
import { copyState, newState, SignalState } from "../state/signal-state";
import { describeBar } from "./describe";
import { quoteAsOf } from "./quotes";

/** The symbols with changes that this batch has not published yet. */
export const changed = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

/** Larger timeframes and input bars can always have their newest bar revised. */
// @inline
export function isRevisable(timeframe: i32): bool {
  return timeframe > 0 || config.latenessNs > 0;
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
  if (series.settledState === 0) series.settledState = changetype<usize>(newState());
  settleThrough(series, timeframe, timeframe === config.timeframeCount ? i64.MAX_VALUE : correctableFromNs());
}

/** Makes the symbol itself refuse corrections of the windows whose ids are forgotten, whatever the watermark becomes. */
export function pinSettledWindows(instrument: Instrument): void {
  if (!isRevisable(0)) return;
  const series = instrument.series(0);
  const frozenNs = min(series.finalEndNs, correctableFromNs());
  settleThrough(series, 0, frozenNs);
  series.settledEndNs = max(series.settledEndNs, frozenNs - (frozenNs % timeframeAt(0).sizeNs));
}

// @inline
function settleThrough(series: Series, timeframe: i32, settledNs: i64): void {
  const revisable = series.revisable;
  for (
    ;
    !revisable.isEmpty && changetype<Bar>(revisable.head).endNs <= settledNs;
    revisable.head += PUBLISHED_BAR_BYTES
  ) {
    const bar = changetype<Bar>(revisable.head);
    stepSignals(changetype<SignalState>(series.settledState), bar, timeframeAt(timeframe).sizeNs);
    series.settledEndNs = bar.endNs;
  }
}

function hashSignal(): u64 {
  return hashBytes(addressOfValue(Column.Macd), <usize>(RESULT_VALUES + outputCount - Column.Macd) * 8, 0);
}

function noteFirstPublication(kept: PublishedBar): void {
  kept.bid = f64x2(getValue(Column.BidPrice), getValue(Column.BidSize));
  kept.ask = f64x2(getValue(Column.AskPrice), getValue(Column.AskSize));
  kept.ingestNs = result.ingestNs;
  kept.signalHash = hashSignal();
  kept.barRevision = 0;
  kept.signalRevision = 0;
  kept.change = Change.None;
  kept.padding = 0;
}

/** The current result must be the bar's. */
export function keepForRevision(series: Series, bar: Bar): void {
  const kept = changetype<PublishedBar>(series.revisable.push(PUBLISHED_BAR_BYTES));
  memory.copy(changetype<usize>(kept), changetype<usize>(bar), BAR_BYTES);
  noteFirstPublication(kept);
}

/** Returns the final bar with this end for the caller to change, new if the window was empty. It must not be settled. */
export function barToChange(instrument: Instrument, timeframe: i32, endNs: i64): Bar {
  const series = instrument.series(timeframe);
  const at = series.revisable.seek(endNs, PUBLISHED_BAR_BYTES);
  let bar = changetype<PublishedBar>(at);
  if (at === series.revisable.tail || bar.endNs !== endNs) {
    bar = changetype<PublishedBar>(series.revisable.insert(at, PUBLISHED_BAR_BYTES));
    bar.start(endNs);
    bar.change = Change.Added;
    // The quote is looked up now, because by the batch's end the watermark may have moved and the quote be forgotten.
    const quote = quoteAsOf(instrument, endNs);
    bar.bid = quote === null ? f64x2.splat(NaN) : quote.bid;
    bar.ask = quote === null ? f64x2.splat(NaN) : quote.ask;
  } else if (bar.change === Change.None) {
    bar.change = Change.Changed;
  }
  series.hasChanges = true;
  if (!instrument.hasChanges) store<Instrument>(changed.push(4), instrument);
  instrument.hasChanges = true;
  return bar;
}

/** Publishes the changed bars of a series again, and every later signal whose values differ. */
export function publishChanges(instrument: Instrument, timeframe: i32): void {
  const series = instrument.series(timeframe);
  const state = changetype<SignalState>(series.state);
  const sizeNs = timeframeAt(timeframe).sizeNs;
  series.hasChanges = false;
  copyState(state, changetype<SignalState>(series.settledState));
  let followsChange = false;
  for (let at = series.revisable.head; at < series.revisable.tail; at += PUBLISHED_BAR_BYTES) {
    const bar = changetype<PublishedBar>(at);
    stepSignals(state, bar, sizeNs);
    if (bar.change !== Change.None) followsChange = true;
    if (!followsChange) continue;
    describeBar(instrument, timeframe, bar);
    // The quote stays: a late quote corrects nothing.
    setQuoteValues(bar.bid, bar.ask);
    if (bar.change === Change.Added) {
      noteFirstPublication(bar);
      emitResult();
    } else {
      publishAgain(bar);
    }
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

export function publishChangesOf(instrument: Instrument): void {
  changed.remove(instrument);
  instrument.hasChanges = false;
  for (let timeframe = 0; timeframe < config.timeframeCount; timeframe++) {
    if (instrument.series(timeframe).hasChanges) publishChanges(instrument, timeframe);
  }
}
