import { programOf, readsAcrossTimeframes } from "../indicators/program";
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { takeTradesBefore } from "./activity";
import { windowAt } from "./bounds";
import { nextDueNs, nextToClose, setDue } from "./due-queue";
import { nextFlatEndNs } from "./fill";
import { publishFinal } from "./publish";
import { publishChangesAbove } from "./revise";
import { rollUp } from "./roll-up";
import { reschedule, WAITING_TRADES } from "./schedule";

const empty = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));

/** A bar must find final, and up to date, the bars of larger timeframes that ended before it and that it reads. */
function closeLargerBefore(instrument: Instrument, timeframe: i32, endNs: i64): void {
  const startNs = windowAt(timeframe, endNs - 1).startNs;
  for (let larger = timeframe + 1; larger < config.timedCount; larger++) {
    const isRead = (programOf(timeframe).largerTimeframes & (1 << larger)) !== 0;
    if (isRead) closeSeriesThrough(instrument, larger, startNs, false);
  }
  if (instrument.hasChanges) publishChangesAbove(instrument, timeframe);
}

function fillThrough(instrument: Instrument, timeframe: i32, endNs: i64): void {
  while (true) {
    const flatEndNs = nextFlatEndNs(instrument, timeframe);
    if (flatEndNs > endNs) return;
    if (readsAcrossTimeframes) closeLargerBefore(instrument, timeframe, flatEndNs);
    empty.start(flatEndNs);
    publishFinal(instrument, timeframe, empty);
  }
}

/** Closes the windows of one series that end at or before a time. The caller reschedules the symbol. */
export function closeSeriesThrough(instrument: Instrument, timeframe: i32, endNs: i64, rollsUp: bool): void {
  const series = instrument.series(timeframe);
  const open = series.open;
  while (true) {
    if (series.flatBarsLeft > 0) fillThrough(instrument, timeframe, endNs);
    if (open.isEmpty || changetype<Bar>(open.head).endNs > endNs) break;
    if (readsAcrossTimeframes) closeLargerBefore(instrument, timeframe, changetype<Bar>(open.head).endNs);
    publishFinal(instrument, timeframe, changetype<Bar>(open.head));
    if (rollsUp) rollUp(instrument, changetype<Bar>(open.head));
    open.head += BAR_BYTES;
  }
}

/** Closes a symbol's windows that end at or before a time, up to a timeframe, smallest timeframe first. */
export function closeSymbolThrough(instrument: Instrument, endNs: i64, lastTimeframe: i32): void {
  for (let timeframe = 0; timeframe <= lastTimeframe; timeframe++) {
    closeSeriesThrough(instrument, timeframe, endNs, timeframe === 0 && config.timedCount > 1);
  }
  reschedule(instrument);
}

/** The usual closing with one timeframe: a symbol's oldest window at its end. Returns false for any other. */
// @inline
function closeOnTime(instrument: Instrument, dueNs: i64): bool {
  const open = instrument.series(0).open;
  const bar = changetype<Bar>(open.head);
  if (bar.endNs !== dueNs) return false;
  publishFinal(instrument, 0, bar);
  open.head += BAR_BYTES;
  const next = changetype<Bar>(open.head);
  if (!open.isEmpty && next.dueNs === next.endNs) setDue(instrument, next.endNs, 0);
  else reschedule(instrument);
  return true;
}

/** Closes every window that is due at or before a time, in output order. */
export function closeDue(timeNs: i64): void {
  while (nextDueNs <= timeNs) {
    const next = nextToClose();
    const instrument = next.instrument;
    if (next.timeframe === WAITING_TRADES) {
      takeTradesBefore(instrument, next.dueNs);
      reschedule(instrument);
      continue;
    }
    if (config.timeframeCount === 1 && config.maxFlatBars === 0 && closeOnTime(instrument, next.dueNs)) continue;
    const open = instrument.series(next.timeframe).open;
    let at = open.head;
    while (at < open.tail && changetype<Bar>(at).endNs <= next.dueNs && changetype<Bar>(at).dueNs !== next.dueNs) {
      at += BAR_BYTES;
    }
    // A flat bar has no open window, and is due at its end.
    const endNs = at < open.tail ? min(changetype<Bar>(at).endNs, next.dueNs) : next.dueNs;
    closeSymbolThrough(instrument, endNs, next.timeframe);
  }
}
