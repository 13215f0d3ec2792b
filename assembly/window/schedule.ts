// Which symbol closes a window next: a binary heap of the symbols with open windows, in output order
// (due time, timeframe, symbol). Closing therefore costs nothing for symbols that did not trade.

import { Source } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { instrumentInSlot, slotCount } from "../state/symbols";
import { forgetWaitingFills, inputReachedNs, nextFillStartNs, nextFlatEndNs, setInputReached } from "./fill";

@unmanaged
export class HeapEntry {
  dueNs: i64;
  /** The timeframe in the top bits, then the first bytes of the name. */
  order: u64;
  instrument: Instrument;
  timeframe: i32;
}

/** In place of a timeframe: the symbol's waiting trades are due. */
export const WAITING_TRADES = -1;

const ENTRY_BYTES = offsetof<HeapEntry>();
const entries = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const moving = changetype<HeapEntry>(memory.data(<i32>ENTRY_BYTES, 8));

export let nextDueNs: i64 = i64.MAX_VALUE;

export function nextToClose(): HeapEntry {
  return changetype<HeapEntry>(entries.head);
}

// @inline
function entryAt(index: u32): HeapEntry {
  return changetype<HeapEntry>(entries.head + <usize>(index - 1) * ENTRY_BYTES);
}

// @inline
function comesBefore(a: HeapEntry, b: HeapEntry): bool {
  if (a.order === b.order && a.dueNs === b.dueNs) return nameComesBefore(a.instrument, b.instrument);
  return <bool>(<i32>(a.dueNs < b.dueNs) | (<i32>(a.dueNs === b.dueNs) & <i32>(a.order < b.order)));
}

function nameComesBefore(a: Instrument, b: Instrument): bool {
  const difference = memory.compare(a.name, b.name, min(a.nameBytes, b.nameBytes));
  return difference === 0 ? a.nameBytes < b.nameBytes : difference < 0;
}

// @inline
function copyEntry(to: HeapEntry, from: HeapEntry): void {
  v128.store(changetype<usize>(to), v128.load(changetype<usize>(from)));
  store<u64>(changetype<usize>(to), load<u64>(changetype<usize>(from), 16), 16);
}

// @inline
function put(index: u32, entry: HeapEntry): void {
  copyEntry(entryAt(index), entry);
  entry.instrument.scheduleIndex = index;
}

/** Sifts the hole down to a leaf, then `moving` up from there. That saves an unpredictable branch per level. */
function sift(hole: u32): void {
  const size = <u32>(entries.sizeBytes / ENTRY_BYTES);
  let index = hole;
  for (let child = index * 2; child <= size; child = index * 2) {
    const left = entryAt(child);
    if (child < size) child += <u32>comesBefore(entryAt(child + 1), left);
    put(index, entryAt(child));
    index = child;
  }
  while (index > 1 && comesBefore(moving, entryAt(index >> 1))) {
    put(index, entryAt(index >> 1));
    index >>= 1;
  }
  put(index, moving);
}

function hasPostponedWindow(instrument: Instrument, timeframe: i32): bool {
  const open = instrument.series(timeframe).open;
  return !open.isEmpty && changetype<Bar>(open.head).dueNs !== changetype<Bar>(open.head).endNs;
}

function scheduleFlatBar(instrument: Instrument, timeframe: i32): void {
  // The symbol is behind the watermark, and its delayed trades may yet fall in the windows that look empty.
  if (hasPostponedWindow(instrument, 0) || hasPostponedWindow(instrument, timeframe)) return;
  const endNs = nextFlatEndNs(instrument, timeframe);
  if (endNs >= moving.dueNs) return;
  moving.dueNs = endNs;
  moving.timeframe = timeframe;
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
  moving.dueNs = waiting === null || waiting.isEmpty ? i64.MAX_VALUE : waiting.firstNs + 1;
  moving.timeframe = WAITING_TRADES;
  // A symbol stays while flat bars are left, also when the input has not reached the next one.
  let mayFill = false;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if (instrument.series(timeframe).flatBarsLeft > 0 && config.source !== Source.Bars) {
      mayFill = true;
      scheduleFlatBar(instrument, timeframe);
    }
    const open = instrument.series(timeframe).open;
    for (let at = open.head; at < open.tail; at += BAR_BYTES) {
      const bar = changetype<Bar>(at);
      if (bar.endNs >= moving.dueNs) break;
      if (bar.dueNs >= moving.dueNs) continue;
      moving.dueNs = bar.dueNs;
      moving.timeframe = timeframe;
    }
  }
  const index = instrument.scheduleIndex;
  if (moving.dueNs !== i64.MAX_VALUE || mayFill) {
    moving.instrument = instrument;
    moving.order =
      ((<u64>(moving.timeframe + 1)) << 60) | (bswap<u64>(i64x2.extract_lane(instrument.namePrefix, 0)) >> 4);
    if (index === 0) entries.push(ENTRY_BYTES);
    sift(index === 0 ? <u32>(entries.sizeBytes / ENTRY_BYTES) : index);
  } else if (index !== 0) {
    instrument.scheduleIndex = 0;
    entries.tail -= ENTRY_BYTES;
    copyEntry(moving, changetype<HeapEntry>(entries.tail));
    if (moving.instrument !== instrument) sift(index);
  }
  nextDueNs = entries.isEmpty ? i64.MAX_VALUE : nextToClose().dueNs;
}

/** Lists the symbols that have open windows. */
export function listScheduledByName(into: Deque): void {
  into.clear();
  for (let at = entries.head; at < entries.tail; at += ENTRY_BYTES) {
    store<Instrument>(into.push(4), changetype<HeapEntry>(at).instrument);
  }
  // Shell sort: in place, and quick on a heap that is nearly in order.
  let gapBytes = into.sizeBytes;
  while (gapBytes > 4) {
    gapBytes = max<usize>(4, ((gapBytes * 5) / 11) & ~3);
    for (let next = into.head + gapBytes; next < into.tail; next += 4) {
      const instrument = load<Instrument>(next);
      let at = next;
      for (
        ;
        at >= into.head + gapBytes && nameComesBefore(instrument, load<Instrument>(at - gapBytes));
        at -= gapBytes
      ) {
        store<Instrument>(at, load<Instrument>(at - gapBytes));
      }
      store<Instrument>(at, instrument);
    }
  }
}
