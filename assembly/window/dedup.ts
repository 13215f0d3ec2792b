// The ids of each symbol's trades in windows that can still change, in an open-addressed table per symbol.

import { MAX_TRADE_IDS_PER_SYMBOL } from "../layout";
import { allocateZeroed, hashBytes } from "../state/bytes";
import { config } from "../state/config";
import { watermarkNs } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { correctableFromNs } from "./revise";
import { feedingWatermarkNs } from "./watermark";

@unmanaged
export class SeenId {
  /** An integer id itself, or half of a text id's 128-bit hash. */
  id: u64;
  /** The venue, or the other half of that hash. */
  venue: u64;
  /** End of the trade's window; 0 in a free place. */
  endNs: i64;
}

const SEEN_ID_BYTES = offsetof<SeenId>();
const IS_HASH: u64 = 1 << 63;
const MAX_U64_DIGITS: usize = 20;
const survivors = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

/** The identity of the trade being applied. */
export const tradeKey = changetype<SeenId>(memory.data(<i32>SEEN_ID_BYTES, 8));

/** 7 and "7" are one id; "007" is another. */
export function setTradeKey(id: usize, idBytes: usize, venue: usize, venueBytes: usize): void {
  const venueKey =
    venueBytes <= 7
      ? (load<u64>(venue) & (((<u64>1) << ((<u64>venueBytes) << 3)) - 1)) | ((<u64>venueBytes) << 56)
      : hashBytes(venue, venueBytes, 1) | IS_HASH;
  let isInteger = idBytes <= MAX_U64_DIGITS && (idBytes === 1 || load<u8>(id) !== 0x30);
  let value: u64 = 0;
  for (let index: usize = 0; isInteger && index < idBytes; index++) {
    const digit = <u64>load<u8>(id + index) - 0x30;
    isInteger = digit <= 9 && (index < MAX_U64_DIGITS - 1 || value <= (u64.MAX_VALUE - digit) / 10);
    value = value * 10 + digit;
  }
  tradeKey.id = isInteger ? value : hashBytes(id, idBytes, 2);
  tradeKey.venue = isInteger ? venueKey : hashBytes(id, idBytes, ~venueKey) | IS_HASH;
}

// @inline
function placeAt(instrument: Instrument, index: u32): SeenId {
  return changetype<SeenId>(instrument.idTable + <usize>(index & (instrument.idCapacity - 1)) * SEEN_ID_BYTES);
}

// @inline
function homeOf(key: SeenId): u32 {
  return <u32>(((key.id ^ rotl<u64>(key.venue, 32)) * 0x9e3779b97f4a7c15) >> 40);
}

/** Windows that end at or before this can no longer change. */
// @inline
function frozenEndNs(instrument: Instrument): i64 {
  return max(0, min(instrument.series(0).finalEndNs, correctableFromNs()));
}

/** The free place for `tradeKey`, or null when it is a duplicate. The table must have room. */
export function placeForTradeKey(instrument: Instrument): SeenId | null {
  let index = homeOf(tradeKey);
  while (true) {
    const place = placeAt(instrument, index);
    if (place.endNs === 0) return place;
    if (place.id === tradeKey.id && place.venue === tradeKey.venue && stillCounts(instrument, place)) return null;
    index++;
  }
}

function stillCounts(instrument: Instrument, seen: SeenId): bool {
  if (seen.endNs <= frozenEndNs(instrument)) return false;
  // An id used again for a later window must not depend on whether another partition happens to hold the first open.
  const isOpenOnlyForOthers =
    seen.endNs + config.latenessNs > watermarkNs() && seen.endNs + config.latenessNs <= feedingWatermarkNs();
  return seen.endNs === tradeKey.endNs || !isOpenOnlyForOthers;
}

// @inline
export function remember(instrument: Instrument, place: SeenId, key: SeenId): void {
  place.id = key.id;
  place.venue = key.venue;
  place.endNs = key.endNs;
  instrument.idCount++;
}

/** False when the symbol is at its limit. */
export function makeRoomForId(instrument: Instrument): bool {
  if (instrument.idCount * 2 < instrument.idCapacity) return true;
  // At the limit, sweeping again is of no use until a window closes; this keeps a refusal quick.
  if (instrument === fullInstrument && frozenEndNs(instrument) === fullAtEndNs) return false;
  collectIds(instrument, survivors);
  if (survivors.sizeBytes >= <usize>MAX_TRADE_IDS_PER_SYMBOL * SEEN_ID_BYTES) {
    fullInstrument = instrument;
    fullAtEndNs = frozenEndNs(instrument);
    return false;
  }
  restoreIds(instrument, survivors);
  return true;
}

let fullInstrument: Instrument | null = null;
let fullAtEndNs: i64 = 0;

export function collectIds(instrument: Instrument, into: Deque): void {
  into.clear();
  let to = into.push(<usize>(instrument.idCount + 1) * SEEN_ID_BYTES);
  const frozenNs = frozenEndNs(instrument);
  const end = instrument.idTable + <usize>instrument.idCapacity * SEEN_ID_BYTES;
  // Every place is copied and few are kept, as a branch on each would be mispredicted half of the time.
  for (let at = instrument.idTable; at < end; at += SEEN_ID_BYTES) {
    const endNs = changetype<SeenId>(at).endNs;
    v128.store(to, v128.load(at));
    changetype<SeenId>(to).endNs = endNs;
    to += <usize>(endNs > frozenNs) * SEEN_ID_BYTES;
  }
  into.tail = to;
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
  for (let at = ids.head; at < ids.tail; at += SEEN_ID_BYTES) {
    let index = homeOf(changetype<SeenId>(at));
    while (placeAt(instrument, index).endNs !== 0) index++;
    remember(instrument, placeAt(instrument, index), changetype<SeenId>(at));
  }
}
