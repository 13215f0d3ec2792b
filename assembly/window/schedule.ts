// When a symbol next has a window to close.
import { Source } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { instrumentInSlot, slotCount } from "../state/symbols";
import { clearDue, setDue } from "./due-queue";
import { forgetWaitingFills, inputReachedNs, nextFillStartNs, nextFlatEndNs, setInputReached } from "./fill";

/** In place of a timeframe: the symbol's waiting trades are due. */
export const WAITING_TRADES = -1;

function hasPostponedWindow(instrument: Instrument, timeframe: i32): bool {
  const open = instrument.series(timeframe).open;
  return !open.isEmpty && changetype<Bar>(open.head).dueNs !== changetype<Bar>(open.head).endNs;
}

function flatBarDueNs(instrument: Instrument, timeframe: i32): i64 {
  // The symbol is behind the watermark, and its delayed trades may yet fall in the windows that look empty.
  if (hasPostponedWindow(instrument, 0) || hasPostponedWindow(instrument, timeframe)) return i64.MAX_VALUE;
  return nextFlatEndNs(instrument, timeframe);
}

/** Call with each event time that is the newest so far, or that the caller promises not to go behind. */
export function reachForFills(timeNs: i64): void {
  if (timeNs <= inputReachedNs) return;
  setInputReached(timeNs);
  if (timeNs < nextFillStartNs) return;
  forgetWaitingFills();
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument !== null && instrument.scheduleIndex !== 0) reschedule(instrument);
  }
}

/** Call after the earliest due time among a symbol's open windows may have changed. */
export function reschedule(instrument: Instrument): void {
  const waiting = instrument.waiting;
  // A trade at the watermark is still on time, so an equal one must wait for it.
  let dueNs = waiting === null || waiting.isEmpty ? i64.MAX_VALUE : waiting.firstNs + 1;
  let dueTimeframe = WAITING_TRADES;
  // A symbol stays while flat bars are left, also when the input has not reached the next one.
  let mayFill = false;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if (instrument.series(timeframe).flatBarsLeft > 0 && config.source !== Source.Bars) {
      mayFill = true;
      const flatNs = flatBarDueNs(instrument, timeframe);
      if (flatNs < dueNs) dueTimeframe = timeframe;
      dueNs = min(dueNs, flatNs);
    }
    const open = instrument.series(timeframe).open;
    for (let at = open.head; at < open.tail; at += BAR_BYTES) {
      const bar = changetype<Bar>(at);
      if (bar.endNs >= dueNs) break;
      if (bar.dueNs >= dueNs) continue;
      dueNs = bar.dueNs;
      dueTimeframe = timeframe;
    }
  }
  if (dueNs !== i64.MAX_VALUE || mayFill) setDue(instrument, dueNs, dueTimeframe);
  else clearDue(instrument);
}
