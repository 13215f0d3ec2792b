import { Cut, Period } from "../../../assembly/layout.js";
import { calendarsOf } from "../../engine/calendar.js";
import { definitionsOf } from "../../settings/formulas/definitions.js";
import type { ServiceSettings } from "../../settings/service.js";
import { factsOf, isActivity, type Timeframe } from "../../settings/timeframes.js";

/** Wilder's average forgets slowest: after this many periods, e^-25 of its seed is left. */
const PERIODS = 25;
/** MACD's slow average and its signal, one after the other. */
const BUILT_IN_PERIOD = 26 + 9;

function windowStartMs(settings: ServiceSettings, timeframe: Timeframe, timeMs: number): number {
  const { sessions, windows } = calendarsOf(settings);
  const { cut, sizeMs } = factsOf(timeframe);
  if (cut !== Cut.Clock) return windows.find(cut as number as Period, timeMs).startMs;
  const originMs = settings.align === "session" ? sessions.find(Period.Session, timeMs).startMs : 0;
  return originMs + Math.floor(Math.max(0, timeMs - originMs) / sizeMs) * sizeMs;
}

/** Where the first clock or calendar window starts whose row may be stamped `fromMs`. */
export function firstWindowMs(settings: ServiceSettings, fromMs: number): number {
  const timed = settings.timeframes.filter((timeframe) => !isActivity(timeframe));
  return Math.min(fromMs, ...timed.map((timeframe) => windowStartMs(settings, timeframe, fromMs - 1)));
}

/** From when events are needed, for rows from `fromMs` on to equal those of an uninterrupted run. */
export function warmUpStartMs(settings: ServiceSettings, fromMs: number, givenMs: number | undefined): number {
  const firstMs = firstWindowMs(settings, fromMs);
  if (givenMs !== undefined) return firstMs - givenMs;
  // Where an activity bar ends depends on every trade before it.
  if (settings.timeframes.some(isActivity)) return 0;
  const timeframes = [...settings.timeframes, ...(settings.bars1mTopic === undefined ? [] : [settings.inputBarSize])];
  const longestMs = Math.max(...timeframes.map((timeframe) => factsOf(timeframe).sizeMs));
  const periods = definitionsOf(settings).flatMap(({ formula, isAlert }) => (isAlert ? [] : formula.reachBars));
  const recursiveMs = PERIODS * Math.max(BUILT_IN_PERIOD, ...periods) * longestMs;
  const windowedMs = Math.max(settings.vwapWindowSeconds, settings.realizedVolWindow) * 1000 + longestMs;
  const { startMs } = calendarsOf(settings).vwapSessions.find(Period.Session, firstMs);
  const earliestMs = Math.min(startMs, firstMs - Math.max(recursiveMs, windowedMs, settings.quoteStaleAfterMs));
  return Math.max(0, Math.floor(earliestMs));
}
