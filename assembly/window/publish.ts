// Turns final bars into results.

import { emitResult } from "../encode/output";
import { programOf } from "../indicators/program";
import { keepShared, trimShared } from "../indicators/shared";
import { Bar } from "../state/bar";
import { Instrument } from "../state/instrument";
import { newState, SignalState } from "../state/signal-state";
import { publishAlerts, reviseAlerts } from "./alerts";
import { windowOf } from "./bounds";
import { describeBar, describeQuote, stepBar } from "./describe";
import { flatBarsAllowed } from "./fill";
import { quoteAsOf } from "./quotes";
import { isRevisable, keepForRevision, prepareToKeep, reviseReaders } from "./revise";

/** Publishes a series' next bar with its signal and alerts. A window without prices gives a flat bar, or none. */
export function publishFinal(instrument: Instrument, timeframe: i32, bar: Bar): void {
  const series = instrument.series(timeframe);
  const isKept = isRevisable(timeframe);
  if (series.state === 0) series.state = newState(timeframe);
  if (isKept) prepareToKeep(instrument, timeframe);

  const isWithheld = !bar.hasPrices && series.flatBarsLeft === 0;
  describeQuote(quoteAsOf(instrument, bar.endNs));
  if (!isWithheld) {
    const shown = stepBar(instrument, timeframe, changetype<SignalState>(series.state), bar);
    describeBar(instrument, timeframe, shown, windowOf(timeframe, bar));
    series.flatBarsLeft = bar.hasPrices ? flatBarsAllowed(timeframe) : series.flatBarsLeft - 1;
  }
  series.finalEndNs = bar.endNs;
  if (isKept) keepForRevision(series, bar, isWithheld);
  if (isWithheld) return;
  emitResult();
  const program = programOf(timeframe);
  if (program.alertCount > 0) {
    if (isKept) reviseAlerts(series.raised);
    else publishAlerts();
  }
  if (program.sharedCount > 0) {
    keepShared(instrument, timeframe, bar.endNs);
    trimShared(instrument, timeframe);
    reviseReaders(instrument, timeframe, bar.endNs);
  }
}
