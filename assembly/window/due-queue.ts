// The symbols with open windows, in output order (due time, timeframe, symbol), so that a closing costs nothing for those
// that did not trade. A busy symbol is due again one window later, and those come back in the order in which they left.
// So they wait in a plain queue, the run, and only the others in a binary heap.
import { timeframeAt } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";

@unmanaged
export class DueEntry {
  dueNs: i64;
  /** The timeframe in the top bits, then the first bytes of the name. */
  order: u64;
  instrument: Instrument;
  /** In the run, GONE marks an entry whose symbol has left. */
  timeframe: i32;
}

const ENTRY_BYTES = offsetof<DueEntry>();
const GONE = -2;
/** A symbol's `scheduleIndex` is its place in the heap, from 1, or this bit with its entry's number in the run. */
const IN_RUN: u32 = 1 << 31;

const entries = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const run = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const moving = changetype<DueEntry>(memory.data(<i32>ENTRY_BYTES, 8));
/** The number of the run's first entry. It wraps around. */
let runStart: u32 = 0;
let first: DueEntry | null = null;

export let nextDueNs: i64 = i64.MAX_VALUE;

/** There must be one. */
export function nextToClose(): DueEntry {
  return changetype<DueEntry>(first);
}

// @inline
function entryAt(index: u32): DueEntry {
  return changetype<DueEntry>(entries.head + <usize>(index - 1) * ENTRY_BYTES);
}

// @inline
function comesBefore(a: DueEntry, b: DueEntry): bool {
  if (a.order === b.order && a.dueNs === b.dueNs) return nameComesBefore(a.instrument, b.instrument);
  return <bool>(<i32>(a.dueNs < b.dueNs) | (<i32>(a.dueNs === b.dueNs) & <i32>(a.order < b.order)));
}

function nameComesBefore(a: Instrument, b: Instrument): bool {
  const difference = memory.compare(a.name, b.name, min(a.nameBytes, b.nameBytes));
  return difference === 0 ? a.nameBytes < b.nameBytes : difference < 0;
}

// @inline
function copyEntry(to: DueEntry, from: DueEntry): void {
  // In the widths in which it was written, or the loads would wait for those stores to finish.
  to.dueNs = from.dueNs;
  to.order = from.order;
  to.instrument = from.instrument;
  to.timeframe = from.timeframe;
}

// @inline
function put(index: u32, entry: DueEntry): void {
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

// @inline
function entryInRun(index: u32): DueEntry {
  return changetype<DueEntry>(run.head + <usize>((index - runStart) & ~IN_RUN) * ENTRY_BYTES);
}

/** Neither end of the run is ever a gone entry. */
// @inline
function leaveRun(index: u32): void {
  entryInRun(index).timeframe = GONE;
  for (; !run.isEmpty && changetype<DueEntry>(run.head).timeframe === GONE; run.head += ENTRY_BYTES) runStart++;
  while (!run.isEmpty && changetype<DueEntry>(run.tail - ENTRY_BYTES).timeframe === GONE) run.tail -= ENTRY_BYTES;
}

function leaveHeap(index: u32): void {
  entries.tail -= ENTRY_BYTES;
  copyEntry(moving, changetype<DueEntry>(entries.tail));
  if (changetype<usize>(entryAt(index)) !== entries.tail) sift(index);
}

// @inline
function findFirst(): void {
  const ofRun = changetype<DueEntry>(run.head);
  const ofHeap = changetype<DueEntry>(entries.head);
  if (run.isEmpty) first = entries.isEmpty ? null : ofHeap;
  else first = entries.isEmpty || comesBefore(ofRun, ofHeap) ? ofRun : ofHeap;
  nextDueNs = first === null ? i64.MAX_VALUE : changetype<DueEntry>(first).dueNs;
}

/** Adds the symbol, or moves it. */
// @inline
export function setDue(instrument: Instrument, dueNs: i64, timeframe: i32): void {
  moving.dueNs = dueNs;
  moving.timeframe = timeframe;
  moving.instrument = instrument;
  moving.order = ((<u64>(timeframe + 1)) << 60) | (bswap<u64>(i64x2.extract_lane(instrument.namePrefix, 0)) >> 4);
  const index = instrument.scheduleIndex;
  const isInRun = (index & IN_RUN) !== 0;
  if (isInRun) leaveRun(index);
  const isBusy = index !== 0 && timeframe === 0 && dueNs - nextDueNs === timeframeAt(0).sizeNs;
  if (isBusy && (run.isEmpty || comesBefore(changetype<DueEntry>(run.tail - ENTRY_BYTES), moving))) {
    instrument.scheduleIndex = IN_RUN | (runStart + <u32>(run.sizeBytes / ENTRY_BYTES));
    copyEntry(changetype<DueEntry>(run.push(ENTRY_BYTES)), moving);
    if (!isInRun) leaveHeap(index);
  } else if (index === 0 || isInRun) {
    entries.push(ENTRY_BYTES);
    sift(<u32>(entries.sizeBytes / ENTRY_BYTES));
  } else {
    sift(index);
  }
  findFirst();
}

export function clearDue(instrument: Instrument): void {
  const index = instrument.scheduleIndex;
  if (index === 0) return;
  instrument.scheduleIndex = 0;
  if ((index & IN_RUN) !== 0) leaveRun(index);
  else leaveHeap(index);
  findFirst();
}

function listInto(into: Deque, from: Deque): void {
  for (let at = from.head; at < from.tail; at += ENTRY_BYTES) {
    const entry = changetype<DueEntry>(at);
    if (entry.timeframe !== GONE) store<Instrument>(into.push(4), entry.instrument);
  }
}

/** Lists the symbols that have open windows. */
export function listScheduledByName(into: Deque): void {
  into.clear();
  listInto(into, run);
  listInto(into, entries);
  // Shell sort: in place, and quick on a list that is nearly in order.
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
