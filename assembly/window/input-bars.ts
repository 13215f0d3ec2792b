// Ready-made bars in the input: a series of their own, or the parts of resampled timeframes.

import { Event } from "../decode/event";
import { useSource } from "../encode/output";
import { Control, Cut, Fault, Kind, Source, Tally } from "../layout";
import { BAR_BYTES, Bar, Change, PublishedBar } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { countOutcome, tally } from "../state/tallies";
import { inputWindow } from "./bounds";
import { candleOf, coverSpan } from "./candles";
import { previewInputBar, previewWithPart } from "./preview";
import { publishFinal } from "./publish";
import { refusalToResample, resample } from "./resample";
import { publishChanges } from "./revise";

export function inputBarEndNs(startNs: i64): i64 {
  return inputWindow(config.timeframeCount, startNs).endNs;
}

/** Applies a valid input bar and counts it as accepted, duplicate or ignored, or returns the fault that rejects it. */
export function applyInputBar(instrument: Instrument, event: Event): Fault {
  const series = instrument.series(config.timeframeCount);
  const endNs = inputBarEndNs(event.timeNs);
  if (endNs < series.finalEndNs) return Fault.OlderThanNewestBar;
  const bar = candleOf(event, endNs);
  const isResampled = config.source === Source.Bars;
  const isReplacement = endNs === series.finalEndNs;
  if (isResampled && !coverSpan(bar, config.timeframeCount, event.timeNs)) {
    countOutcome(Kind.Bar, Control.Ignored);
    return Fault.None;
  }
  // The end of a month does not tell its start.
  if (!isResampled && timeframeAt(config.timeframeCount).cut === Cut.Month) bar.firstNs = event.timeNs;
  const newest = isResampled ? series.partial.head : series.revisable.head;
  if (isReplacement && memory.compare(newest, changetype<usize>(bar), BAR_BYTES) === 0) {
    countOutcome(Kind.Bar, Control.Duplicate);
    return Fault.None;
  }
  const fault = isResampled ? refusalToResample(instrument, bar) : Fault.None;
  if (fault !== Fault.None) return fault;

  countOutcome(Kind.Bar, Control.Accepted);
  if (isReplacement) {
    tally(Tally.ReplacingInputBars);
    if (changetype<Bar>(newest).open !== bar.open) tally(Tally.ReopeningInputBars);
  } else if (series.finalEndNs !== 0) {
    // Daylight saving stretches a day by an hour.
    const isAdjacent = event.timeNs - series.finalEndNs < (endNs - event.timeNs) / 2;
    tally(isAdjacent ? Tally.AdjacentInputBars : Tally.DistantInputBars);
  }
  // Old bars are ordinary at start-up, so a symbol's age counts from their arrival.
  instrument.lastEventNs = max(instrument.lastEventNs, max(endNs, watermarkNs()));
  if (isResampled) {
    series.finalEndNs = endNs;
    resample(instrument, bar);
    return Fault.None;
  }
  useSource(event.source, event.sourceBytes);
  if (isReplacement) {
    memory.copy(newest, changetype<usize>(bar), BAR_BYTES);
    changetype<PublishedBar>(newest).change = Change.Changed;
    publishChanges(instrument, config.timeframeCount);
  } else {
    publishFinal(instrument, config.timeframeCount, bar);
  }
  return Fault.None;
}

/** Publishes a valid input bar that is still forming as provisional, or returns the fault that rejects it. */
export function previewFormingBar(instrument: Instrument, event: Event): Fault {
  const endNs = inputBarEndNs(event.timeNs);
  if (endNs <= instrument.series(config.timeframeCount).finalEndNs) return Fault.FormingIsFinal;
  const bar = candleOf(event, endNs);
  const isResampled = config.source === Source.Bars;
  if (isResampled && !coverSpan(bar, config.timeframeCount, event.timeNs)) return Fault.None;
  const fault = isResampled ? refusalToResample(instrument, bar) : Fault.None;
  if (fault !== Fault.None) return fault;
  instrument.lastEventNs = max(instrument.lastEventNs, max(endNs, watermarkNs()));
  if (isResampled) {
    previewWithPart(instrument, bar);
  } else {
    if (timeframeAt(config.timeframeCount).cut === Cut.Month) bar.firstNs = event.timeNs;
    useSource(event.source, event.sourceBytes);
    previewInputBar(instrument, bar);
  }
  return Fault.None;
}
