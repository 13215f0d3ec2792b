// The ids of each symbol's trades in windows that can still change. Rising ids need no search, and go in a queue; the
// others go in an open-addressed table.

import { MAX_TRADE_IDS_PER_SYMBOL } from "../layout";
import { allocateZeroed } from "../state/bytes";
import { config } from "../state/config";
import { watermarkNs } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { correctableFromNs } from "./revise";
import { SEEN_ID_BYTES, SeenId, tradeKey } from "./trade-key";
import { ingestingWatermarkNs } from "./watermark";

/** A day's ids would be too many to keep. */
const ID_MEMORY_NS: i64 = 3_600_000_000_000;
const liveIds = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

// @inline
function placeAt(instrument: Instrument, index: u32): SeenId {
  return changetype<SeenId>(instrument.idTable + <usize>(index & (instrument.idCapacity - 1)) * SEEN_ID_BYTES);
}

// @inline
function hashOf(key: SeenId): u32 {
  return <u32>(((key.id ^ rotl<u64>(key.venue, 32)) * 0x9e3779b97f4a7c15) >> 40);
}

/** Windows that end at or before this can no longer change. */
// @inline
function frozenEndNs(instrument: Instrument): i64 {
  const frozenNs = max(0, min(instrument.series(0).finalEndNs, correctableFromNs()));
  if (!config.keepsIdsByTime) return frozenNs;
  return max(frozenNs, instrument.lastEventNs - config.toleranceNs - config.latenessNs - ID_MEMORY_NS);
}

/** Whether `tradeKey` is surely new, and may go to `rememberRising` with no further check. */
// @inline
export function isRising(instrument: Instrument): bool {
  return tradeKey.id > instrument.greatestId && heldIds(instrument) < <u32>MAX_TRADE_IDS_PER_SYMBOL;
}

// @inline
export function heldIds(instrument: Instrument): u32 {
  return instrument.idCount + <u32>(instrument.risingIds.sizeBytes / SEEN_ID_BYTES);
}

// @inline
export function rememberRising(instrument: Instrument): void {
  const rising = instrument.risingIds;
  if (rising.tail + SEEN_ID_BYTES > rising.limit) forgetFrozen(instrument);
  const place = rising.push(SEEN_ID_BYTES);
  changetype<SeenId>(place).id = tradeKey.id;
  changetype<SeenId>(place).venue = tradeKey.venue;
  changetype<SeenId>(place).endNs = tradeKey.endNs;
  instrument.greatestId = tradeKey.id;
}

function forgetFrozen(instrument: Instrument): void {
  const rising = instrument.risingIds;
  const frozenNs = frozenEndNs(instrument);
  while (!rising.isEmpty && changetype<SeenId>(rising.head).endNs <= frozenNs) rising.head += SEEN_ID_BYTES;
  // Reserves room for as many ids again, so that the queue rarely has to move.
  const spareBytes = max<usize>(rising.sizeBytes, 4 * SEEN_ID_BYTES);
  rising.push(spareBytes);
  rising.tail -= spareBytes;
}

function isAmongRising(instrument: Instrument): bool {
  const rising = instrument.risingIds;
  let low = rising.head;
  let high = rising.tail;
  while (low < high) {
    const middle = changetype<SeenId>(low + (((high - low) / SEEN_ID_BYTES) >> 1) * SEEN_ID_BYTES);
    if (middle.id === tradeKey.id) return middle.venue === tradeKey.venue && stillCounts(instrument, middle);
    if (middle.id < tradeKey.id) low = changetype<usize>(middle) + SEEN_ID_BYTES;
    else high = changetype<usize>(middle);
  }
  return false;
}

/** Returns the free table entry for `tradeKey`, or null when it is a duplicate. The table must have room. */
export function placeForTradeKey(instrument: Instrument): SeenId | null {
  if (isAmongRising(instrument)) return null;
  let index = hashOf(tradeKey);
  while (true) {
    const place = placeAt(instrument, index);
    if (place.endNs === 0) return place;
    if (place.id === tradeKey.id && place.venue === tradeKey.venue && stillCounts(instrument, place)) return null;
    index++;
  }
}

function stillCounts(instrument: Instrument, seen: SeenId): bool {
  if (seen.endNs <= frozenEndNs(instrument)) return false;
  if (config.keepsIdsByTime) return true;
  // Whether an id that is reused in a later window is a duplicate must not depend on the progress of other partitions,
  // which may happen to hold the first window open.
  const isOpenOnlyForOthers =
    seen.endNs + config.latenessNs > watermarkNs() && seen.endNs + config.latenessNs <= ingestingWatermarkNs();
  return seen.endNs === tradeKey.endNs || !isOpenOnlyForOthers;
}

// @inline
export function remember(instrument: Instrument, place: SeenId, key: SeenId): void {
  place.id = key.id;
  place.venue = key.venue;
  place.endNs = key.endNs;
  instrument.idCount++;
  instrument.greatestId = max(instrument.greatestId, key.id);
}

/** Returns false when the symbol is at its limit of ids. */
export function makeRoomForId(instrument: Instrument): bool {
  if (instrument.idCount * 2 < instrument.idCapacity && heldIds(instrument) < <u32>MAX_TRADE_IDS_PER_SYMBOL)
    return true;
  // At the limit, sweeping again is of no use until a window closes; this keeps a refusal quick.
  if (instrument === fullInstrument && frozenEndNs(instrument) === fullAtEndNs) return false;
  collectIds(instrument, liveIds);
  if (liveIds.sizeBytes >= <usize>MAX_TRADE_IDS_PER_SYMBOL * SEEN_ID_BYTES) {
    fullInstrument = instrument;
    fullAtEndNs = frozenEndNs(instrument);
    return false;
  }
  restoreIds(instrument, liveIds);
  return true;
}

let fullInstrument: Instrument | null = null;
let fullAtEndNs: i64 = 0;

export function collectIds(instrument: Instrument, into: Deque): void {
  into.clear();
  const start = into.push(<usize>(heldIds(instrument) + 1) * SEEN_ID_BYTES);
  const frozenNs = frozenEndNs(instrument);
  const tableEnd = instrument.idTable + <usize>instrument.idCapacity * SEEN_ID_BYTES;
  const afterTable = copyLive(start, instrument.idTable, tableEnd, frozenNs);
  into.tail = copyLive(afterTable, instrument.risingIds.head, instrument.risingIds.tail, frozenNs);
}

function copyLive(start: usize, from: usize, end: usize, frozenNs: i64): usize {
  let to = start;
  // Every entry is copied, and dead ones are overwritten, because a branch would be mispredicted half of the time.
  for (let at = from; at < end; at += SEEN_ID_BYTES) {
    const endNs = changetype<SeenId>(at).endNs;
    v128.store(to, v128.load(at));
    changetype<SeenId>(to).endNs = endNs;
    to += <usize>(endNs > frozenNs) * SEEN_ID_BYTES;
  }
  return to;
}

export function restoreIds(instrument: Instrument, ids: Deque): void {
  const idCount = <u32>(ids.sizeBytes / SEEN_ID_BYTES);
  const capacity = min<u32>((<u32>1) << (32 - clz<u32>(idCount * 4 + 8)), MAX_TRADE_IDS_PER_SYMBOL * 2);
  if (capacity === instrument.idCapacity) {
    memory.fill(instrument.idTable, 0, <usize>capacity * SEEN_ID_BYTES);
  } else {
    heap.free(instrument.idTable);
    instrument.idTable = allocateZeroed(<usize>capacity * SEEN_ID_BYTES);
    instrument.idCapacity = capacity;
  }
  instrument.idCount = 0;
  instrument.greatestId = 0;
  instrument.risingIds.clear();
  for (let at = ids.head; at < ids.tail; at += SEEN_ID_BYTES) {
    let index = hashOf(changetype<SeenId>(at));
    while (placeAt(instrument, index).endNs !== 0) index++;
    remember(instrument, placeAt(instrument, index), changetype<SeenId>(at));
  }
}
