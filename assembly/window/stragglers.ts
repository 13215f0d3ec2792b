// A straggler is a trade that is behind the watermark but not late. A window that it opens there is due later than its
// end, to give the symbol's other delayed trades time to arrive.
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { instrumentInSlot, slotCount } from "../state/symbols";
import { reschedule } from "./schedule";

/** False only when no window that opened behind the watermark is open; it saves a walk over all symbols. */
let stragglersMayBeOpen = true;

export function noteStraggler(): void {
  stragglersMayBeOpen = true;
}

/** Call when no earlier event will come. Waiting windows that end by that time become due at their end. */
export function stopWaitingThrough(timeNs: i64): void {
  if (!stragglersMayBeOpen) return;
  stragglersMayBeOpen = false;
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument === null || instrument.scheduleIndex === 0) continue;
    for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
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
