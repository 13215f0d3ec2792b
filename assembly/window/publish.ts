// Turns final bars into results.
import { emitResult } from "../encode/output";
import { result, setBarValues, setQuoteValues } from "../encode/result";
import { stepSignals } from "../indicators/signals";
import { newState, SignalState } from "../indicators/state";
import { ResultFlag } from "../layout";
import { config, NS_PER_MS, nowNs, timeframeAt } from "../state/config";
import { Instrument } from "../state/instrument";
import { Bar } from "./bar";
import { quoteAsOf } from "./quotes";
import { isRevisable, keepForRevision, prepareToKeep } from "./revise";

/** Starts the current result from a bar, as a first, final publication. */
export function describeBar(instrument: Instrument, timeframe: i32, bar: Bar): void {
  result.instrument = instrument;
  result.timeframe = timeframeAt(timeframe);
  result.endNs = bar.endNs;
  result.ingestNs = config.ingestAtWindowEnd ? bar.endNs - (bar.endNs % NS_PER_MS) : nowNs();
  result.flags = ResultFlag.Final | (timeframe === config.timeframeCount ? ResultFlag.FromInputBar : ResultFlag.HasBar);
  result.barRevision = 0;
  result.signalRevision = 0;
  setBarValues(bar);
}

export function describeQuote(instrument: Instrument, endNs: i64): void {
  const quote = quoteAsOf(instrument, endNs);
  if (quote === null) setQuoteValues(f64x2.splat(NaN), f64x2.splat(NaN));
  else setQuoteValues(quote.bid, quote.ask);
}

/** Publishes a series' next bar with its signal. */
export function publishFinal(instrument: Instrument, timeframe: i32, bar: Bar): void {
  const series = instrument.series(timeframe);
  const isKept = isRevisable(timeframe);
  if (series.state === 0) series.state = changetype<usize>(newState());
  if (isKept) prepareToKeep(instrument, timeframe);

  describeBar(instrument, timeframe, bar);
  describeQuote(instrument, bar.endNs);
  stepSignals(changetype<SignalState>(series.state), bar, timeframeAt(timeframe).sizeNs);
  series.finalEndNs = bar.endNs;
  if (isKept) keepForRevision(series, bar);
  emitResult();
}
