// A ready-made bar as a Bar, and as a part of the configured windows.
import { Event } from "../decode/event";
import { Cut } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { timeframeAt } from "../state/config";
import { isOutsideSessions, sessionAt, spanOf, windowAt } from "./bounds";

const candle = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));

/** The result is valid until the next call. */
export function candleOf(event: Event, endNs: i64): Bar {
  candle.start(endNs);
  candle.open = event.value(0);
  candle.high = event.value(1);
  candle.low = event.value(2);
  candle.close = event.value(3);
  candle.setMeans(event.value(5), event.value(4), event.value(6));
  return candle;
}

/**
 * Gives the bar the times that it covers, as if it had trades at its first and last instant. `index` is that of its own
 * timeframe. Returns false for one that lies between sessions.
 */
export function coverSpan(bar: Bar, index: i32, startNs: i64): bool {
  const span = spanOf(index, startNs);
  bar.endNs = span.endNs;
  bar.dueNs = span.endNs;
  bar.firstNs = span.startNs;
  bar.lastNs = span.endNs - 1;
  return timeframeAt(index).cut >= Cut.Day || !isOutsideSessions(startNs) || sessionAt(startNs).startNs < bar.endNs;
}

/** Whether all of the part lies in one window of the timeframe. */
export function fitsOneWindow(timeframe: i32, part: Bar): bool {
  const window = windowAt(timeframe, part.firstNs);
  return window.startNs <= part.firstNs && part.endNs <= window.endNs;
}
