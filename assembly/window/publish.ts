// Turns final bars into results.
import { emitResult } from "../encode/output";
import { Bar } from "../state/bar";
import { Instrument } from "../state/instrument";
import { newState, SignalState } from "../state/signal-state";
import { windowOf } from "./bounds";
import { describeBar, describeQuote, stepBar } from "./describe";
import { flatBarsAllowed } from "./fill";
import { quoteAsOf } from "./quotes";
import { isRevisable, keepForRevision, prepareToKeep } from "./revise";

let isMuted = false;

/** While muted, bars step the indicators and give no result. */
export function setMuted(muted: bool): void {
  isMuted = muted;
}

/** Publishes a series' next bar with its signal. A window without prices gives a flat bar, or none. */
export function publishFinal(instrument: Instrument, timeframe: i32, bar: Bar): void {
  const series = instrument.series(timeframe);
  const isKept = isRevisable(timeframe);
  if (series.state === 0) series.state = changetype<usize>(newState());
  if (isKept) prepareToKeep(instrument, timeframe);

  const isWithheld = !bar.hasPrices && series.flatBarsLeft === 0;
  describeQuote(quoteAsOf(instrument, bar.endNs));
  if (!isWithheld) {
    const shown = stepBar(changetype<SignalState>(series.state), timeframe, bar);
    describeBar(instrument, timeframe, shown, windowOf(timeframe, bar));
    series.flatBarsLeft = bar.hasPrices ? flatBarsAllowed(timeframe) : series.flatBarsLeft - 1;
  }
  series.finalEndNs = bar.endNs;
  if (isKept) keepForRevision(series, bar, isWithheld);
  if (!isWithheld && !isMuted) emitResult();
}
