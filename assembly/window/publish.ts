// Turns final bars into results, and keeps those that may still be revised.
import { emitResult } from "../encode/output";
import { result, setBarValues, setQuoteValues } from "../encode/result";
import { stepSignals } from "../indicators/signals";
import { copyState, newState, SignalState } from "../indicators/state";
import { ResultFlag } from "../layout";
import { config, NS_PER_MS, nowNs, timeframeAt } from "../state/config";
import { Instrument, Series } from "../state/instrument";
import { BAR_BYTES, Bar, PUBLISHED_BAR_BYTES, PublishedBar } from "./bar";
import { quoteAsOf } from "./quotes";

function isInputTimeframe(timeframe: i32): bool {
  return timeframe === config.timeframeCount;
}

function describe(instrument: Instrument, timeframe: i32, bar: Bar): void {
  result.instrument = instrument;
  result.timeframe = timeframeAt(timeframe);
  result.endNs = bar.endNs;
  result.ingestNs = config.ingestAtWindowEnd ? bar.endNs - (bar.endNs % NS_PER_MS) : nowNs();
  result.flags = ResultFlag.Final | (isInputTimeframe(timeframe) ? ResultFlag.FromInputBar : ResultFlag.HasBar);
  result.barRevision = 0;
  result.signalRevision = 0;
  setBarValues(bar);
}

/** Publishes a series' next bar with its signal. */
export function publishFinal(instrument: Instrument, timeframe: i32, bar: Bar): void {
  const series = instrument.series(timeframe);
  const sizeNs = timeframeAt(timeframe).sizeNs;
  const quote = quoteAsOf(instrument, bar.endNs);
  const bid = quote === null ? f64x2.splat(NaN) : quote.bid;
  const ask = quote === null ? f64x2.splat(NaN) : quote.ask;
  if (series.state === 0) series.state = changetype<usize>(newState());
  if (isInputTimeframe(timeframe)) settle(series, sizeNs);

  describe(instrument, timeframe, bar);
  setQuoteValues(bid, ask);
  stepSignals(changetype<SignalState>(series.state), bar, sizeNs);
  series.finalEndNs = bar.endNs;
  if (isInputTimeframe(timeframe)) keep(series, bar, bid, ask);
  emitResult();
}

/** Moves the history into the settled state. */
function settle(series: Series, sizeNs: i64): void {
  if (series.settledState === 0) series.settledState = changetype<usize>(newState());
  const history = series.history;
  for (; !history.isEmpty; history.head += PUBLISHED_BAR_BYTES) {
    const bar = changetype<Bar>(history.head);
    stepSignals(changetype<SignalState>(series.settledState), bar, sizeNs);
    series.settledEndNs = bar.endNs;
  }
}

function keep(series: Series, bar: Bar, bid: v128, ask: v128): void {
  const kept = changetype<PublishedBar>(series.history.push(PUBLISHED_BAR_BYTES));
  memory.copy(changetype<usize>(kept), changetype<usize>(bar), BAR_BYTES);
  kept.bid = bid;
  kept.ask = ask;
  kept.ingestNs = result.ingestNs;
  kept.barRevision = 0;
  kept.signalRevision = 0;
}

/** Publishes a series' history again, after a bar in it has changed. */
export function publishRevisions(instrument: Instrument, timeframe: i32): void {
  const series = instrument.series(timeframe);
  const state = changetype<SignalState>(series.state);
  copyState(state, changetype<SignalState>(series.settledState));
  for (let at = series.history.head; at < series.history.tail; at += PUBLISHED_BAR_BYTES) {
    const bar = changetype<PublishedBar>(at);
    describe(instrument, timeframe, bar);
    setQuoteValues(bar.bid, bar.ask);
    stepSignals(state, bar, timeframeAt(timeframe).sizeNs);
    // Stores keep the row with the latest ingest time, to the millisecond.
    bar.ingestNs = max(result.ingestNs, bar.ingestNs + NS_PER_MS);
    result.ingestNs = bar.ingestNs;
    result.signalRevision = ++bar.signalRevision;
    emitResult();
  }
}
