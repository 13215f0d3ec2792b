import { sessionBounds } from "../../engine/zones.js";
import type { ServiceSettings } from "../../settings/service.js";

/** Wilder's average forgets slowest: after this many periods, e^-25 of its seed is left. */
const PERIODS = 25;
/** MACD's slow average and its signal, one after the other. */
const BUILT_IN_PERIOD = 26 + 9;

/** Where the first window starts whose row may be stamped `fromMs`. */
export function firstWindowMs(settings: ServiceSettings, fromMs: number): number {
  return Math.min(...settings.timeframes.map((sizeMs) => (Math.ceil(fromMs / sizeMs) - 1) * sizeMs));
}

/** From when events are needed, for rows from `fromMs` on to equal those of an uninterrupted run. */
export function warmUpStartMs(settings: ServiceSettings, fromMs: number, givenMs: number | undefined): number {
  const firstMs = firstWindowMs(settings, fromMs);
  if (givenMs !== undefined) return firstMs - givenMs;
  const longestMs = Math.max(...settings.timeframes, settings.bars1mTopic === undefined ? 0 : settings.inputBarSize);
  const periods = (settings.indicators ?? []).map(({ args }) => args.reduce((sum, each) => sum + each, 0));
  const recursiveMs = PERIODS * Math.max(BUILT_IN_PERIOD, ...periods) * longestMs;
  const windowedMs = Math.max(settings.vwapWindowSeconds, settings.realizedVolWindow) * 1000 + longestMs;
  const { startMs } = sessionBounds(firstMs, settings.sessionTz, settings.sessionStarts);
  return Math.floor(Math.min(startMs, firstMs - Math.max(recursiveMs, windowedMs, settings.quoteStaleAfterMs)));
}
