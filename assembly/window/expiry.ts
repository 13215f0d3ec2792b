// Symbols that stop trading give their memory back.

import { releaseLatest } from "../encode/latest";
import { flushOutput } from "../encode/output";
import { Control } from "../layout";
import { config, windowEndNs } from "../state/config";
import { cell } from "../state/control";
import { Instrument } from "../state/instrument";
import { instrumentInSlot, removeInstrument, slotCount } from "../state/symbols";
import { windowAt } from "./bounds";
import { untouch } from "./preview";
import { changed, publishChangesOf } from "./revise";

const SWEEPS_PER_TTL = 16;

let expiredBeforeNs: i64 = 0;
let nextSweepNs: i64 = 0;
/** No symbol is left whose last event lies before this. */
let sweptBeforeNs: i64 = 0;

// @inline
export function mayHaveExpired(instrument: Instrument): bool {
  return instrument.lastEventNs < expiredBeforeNs;
}

/** Depends on event time alone, and not on what the batch has yet to publish, so that any cut gives the same values. */
// @inline
export function hasExpired(instrument: Instrument): bool {
  return mayHaveExpired(instrument) && instrument.scheduleIndex === 0;
}

export function forget(instrument: Instrument): void {
  if (instrument.hasChanges) publishChangesOf(instrument);
  untouch(instrument);
  // Waiting results name their symbol by its slot, which is about to be free.
  flushOutput();
  releaseLatest(instrument);
  removeInstrument(instrument);
}

/** At this watermark, a symbol whose last event lies before the result has expired. 0 if none can have. */
export function expiryAtNs(watermarkNs: i64): i64 {
  const oldestNs = max(0, watermarkNs - max(config.symbolTtlNs, config.latenessNs));
  // Whole windows only: a trade that is not late must never find its published bar forgotten.
  let startNs = oldestNs;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    startNs = min(startNs, windowAt(timeframe, oldestNs).startNs);
  }
  return max(0, startNs);
}

/** History is old by nature, so a symbol that was preloaded before any event ages from the first watermark. */
export function startAgeing(watermarkNs: i64): void {
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument !== null && instrument.historyEndNs !== 0) {
      instrument.lastEventNs = max(instrument.lastEventNs, watermarkNs);
    }
  }
}

/** Expiry is exact, as each event checks its own symbol. Sweeps only free memory, and can be rare. */
export function moveExpiry(watermarkNs: i64): void {
  if (watermarkNs <= max(config.symbolTtlNs, config.latenessNs)) return;
  expiredBeforeNs = expiryAtNs(watermarkNs);
  if (watermarkNs < nextSweepNs) return;
  nextSweepNs = windowEndNs(watermarkNs, config.symbolTtlNs / SWEEPS_PER_TTL);
  sweep();
}

/** Spares symbols with corrections to publish, or the order of the output would depend on when sweeps fall. */
function sweep(): void {
  if (sweptBeforeNs === expiredBeforeNs) return;
  let isComplete = true;
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument === null || instrument.lastEventNs >= expiredBeforeNs) continue;
    if (hasExpired(instrument) && !instrument.hasChanges) forget(instrument);
    else isComplete = false;
  }
  if (isComplete) sweptBeforeNs = expiredBeforeNs;
}

/** Whether another symbol fits, if need be in the place of an expired one. */
export function makeRoomForSymbol(): bool {
  if (isAtSymbolLimit()) sweep();
  if (isAtSymbolLimit() && sweptBeforeNs !== expiredBeforeNs) forgetExpiredWithChanges();
  if (isAtSymbolLimit()) return false;
  // The new symbol can have expired already: its event may be an old quote, or be rejected.
  sweptBeforeNs = 0;
  return true;
}

function isAtSymbolLimit(): bool {
  return <i32>cell(Control.Symbols) >= config.maxSymbols;
}

function forgetExpiredWithChanges(): void {
  for (let at = changed.head; at < changed.tail; at += 4) {
    const instrument = load<Instrument>(at);
    if (hasExpired(instrument)) forget(instrument);
  }
}
