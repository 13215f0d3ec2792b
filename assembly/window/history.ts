// Past candles step a symbol's indicators as its trades would have, and nothing is published.
import { Event } from "../decode/event";
import { setMuted } from "../encode/output";
import { Fault, Source } from "../layout";
import { Bar } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { windowAt } from "./bounds";
import { candleOf, coverSpan, fitsOneWindow } from "./candles";
import { closeSeriesThrough } from "./close";
import { openResampled } from "./resample";
import { publishChangesOf } from "./revise";
import { openWindow } from "./roll-up";
import { reschedule } from "./schedule";
import { noteStraggler } from "./stragglers";
import { stragglerDueNs } from "./trades";

/** How many candles some timeframe has taken. */
export let takenCandles: f64 = 0;

function hasThroughNs(instrument: Instrument, timeframe: i32): i64 {
  const series = instrument.series(timeframe);
  const ownNs = max(series.skipsThroughNs, series.finalEndNs);
  return timeframeAt(timeframe).isRolledUp ? max(ownNs, hasThroughNs(instrument, 0)) : ownNs;
}

/** A bit for each timeframe that the candle divides and that does not have its time yet. */
function timeframesInNeed(instrument: Instrument, candle: Bar): i32 {
  let needs = 0;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if (timeframeAt(timeframe).takesHistory && candle.firstNs >= hasThroughNs(instrument, timeframe))
      needs |= 1 << timeframe;
  }
  return needs;
}

function refusalOf(instrument: Instrument, candle: Bar, needs: i32): Fault {
  if (instrument.isLive) return Fault.AfterLiveInput;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if ((needs & (1 << timeframe)) !== 0 && !fitsOneWindow(timeframe, candle)) return Fault.AcrossWindows;
    // The smallest timeframe's bar would bring this one a candle that it already has.
    const hadThroughNs = instrument.series(timeframe).skipsThroughNs;
    const isPartlyKnown = candle.firstNs < hadThroughNs && windowAt(0, candle.firstNs).endNs > hadThroughNs;
    if ((needs & 1) !== 0 && timeframeAt(timeframe).isRolledUp && isPartlyKnown) return Fault.AcrossWindows;
  }
  return Fault.None;
}

/** The timeframe after that of input bars must be the candles'. With `isTrial`, it only looks for a fault. */
export function preloadCandle(instrument: Instrument, event: Event, isTrial: bool): Fault {
  const candle = candleOf(event, 0);
  if (!coverSpan(candle, config.timeframeCount + 1, event.timeNs)) return Fault.None;
  const needs = timeframesInNeed(instrument, candle);
  const fault = needs === 0 ? Fault.None : refusalOf(instrument, candle, needs);
  if (needs === 0 || fault !== Fault.None || isTrial) return fault;

  takenCandles++;
  instrument.historyEndNs = max(instrument.historyEndNs, candle.endNs);
  instrument.lastEventNs = max(instrument.lastEventNs, max(candle.endNs, watermarkNs()));
  setMuted(true);
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if ((needs & (1 << timeframe)) === 0) continue;
    if ((needs & 1) === 0 || !timeframeAt(timeframe).isRolledUp) addCandle(instrument, timeframe, candle);
    closeSeriesThrough(instrument, timeframe, candle.endNs, timeframe === 0);
    postponeIfDue(instrument, timeframe);
  }
  // A timeframe that was preloaded earlier may read this one.
  if (instrument.hasChanges) publishChangesOf(instrument);
  setMuted(false);
  reschedule(instrument);
  return Fault.None;
}

function addCandle(instrument: Instrument, timeframe: i32, candle: Bar): void {
  const endNs = windowAt(timeframe, candle.firstNs).endNs;
  const isResampled = config.source === Source.Bars;
  (isResampled ? openResampled(instrument, timeframe, endNs) : openWindow(instrument, timeframe, endNs)).addBar(candle);
  instrument.series(timeframe).skipsThroughNs = candle.endNs;
}

/** An unfinished window behind the watermark waits for the symbol's trades, like any other that opens there. */
function postponeIfDue(instrument: Instrument, timeframe: i32): void {
  const open = instrument.series(timeframe).open;
  if (open.isEmpty || changetype<Bar>(open.head).dueNs > watermarkNs()) return;
  changetype<Bar>(open.head).dueNs = stragglerDueNs();
  noteStraggler();
}
