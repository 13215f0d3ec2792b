import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { instrumentInSlot, slotCount } from "../state/symbols";
import { BAR_BYTES, Bar } from "./bar";
import { publishFinal } from "./publish";
import { rollUp } from "./roll-up";
import { nextAppointment, nextDueNs, reschedule } from "./schedule";

/** False only when no window that opened behind the watermark is open; it saves a walk over all symbols. */
let stragglersMayBeOpen = true;

export function noteStraggler(): void {
  stragglersMayBeOpen = true;
}

/** Closes a symbol's windows that end at or before a time, up to a timeframe, smallest timeframe first. */
export function closeSymbolThrough(instrument: Instrument, endNs: i64, lastTimeframe: i32): void {
  for (let timeframe = 0; timeframe <= lastTimeframe; timeframe++) {
    const open = instrument.series(timeframe).open;
    while (!open.isEmpty && changetype<Bar>(open.head).endNs <= endNs) {
      publishFinal(instrument, timeframe, changetype<Bar>(open.head));
      if (timeframe === 0 && config.timeframeCount > 1) rollUp(instrument, changetype<Bar>(open.head));
      open.head += BAR_BYTES;
    }
  }
  reschedule(instrument);
}

/** Closes every window that is due at or before a time, in output order. */
export function closeDue(timeNs: i64): void {
  while (nextDueNs <= timeNs) {
    const next = nextAppointment();
    let at = next.instrument.series(next.timeframe).open.head;
    while (changetype<Bar>(at).dueNs !== next.dueNs) at += BAR_BYTES;
    closeSymbolThrough(next.instrument, changetype<Bar>(at).endNs, next.timeframe);
  }
}

/** Nothing earlier will come, so windows behind the watermark that end by then stop waiting for more. */
export function stopWaitingThrough(timeNs: i64): void {
  if (!stragglersMayBeOpen) return;
  stragglersMayBeOpen = false;
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument === null || instrument.scheduleIndex === 0) continue;
    for (let timeframe = 0; timeframe < config.timeframeCount; timeframe++) {
      const open = instrument.series(timeframe).open;
      for (let at = open.head; at < open.tail; at += BAR_BYTES) {
        const bar = changetype<Bar>(at);
        if (bar.endNs <= timeNs) bar.dueNs = bar.endNs;
        else if (bar.dueNs !== bar.endNs) stragglersMayBeOpen = true;
      }
    }
    reschedule(instrument);
  }
}
