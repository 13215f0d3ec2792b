import { findLabels } from "../host";
import { Control, MAX_SYMBOL_BYTES, PADDING_BYTES } from "../layout";
import { putCsvText, putJsonText } from "../text/put";
import { allocatePadded, allocateZeroed, hashBytes, loadPrefix } from "./bytes";
import { config } from "./config";
import { cell, count, setCell } from "./control";
import { Deque } from "./deque";
import { Instrument, instrumentBytes } from "./instrument";
import { Labels } from "./labels";

// Open addressing, at most a quarter full, so that nearly every search ends at its first probe.
let table: usize = 0;
let tableMask: u32 = 0;
/** Instruments by slot, null where one was forgotten. The host knows a symbol by its slot. */
const slots = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const freeSlots = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
// Room for the name itself, for its JSON form (up to six times as long) and for its quoted CSV form (up to twice).
const NAME_FORMS = memory.data(MAX_SYMBOL_BYTES * 9 + 3 + PADDING_BYTES);

export function initSymbols(): void {
  rebuildTable(1024);
}

export function slotCount(): i32 {
  return <i32>(slots.sizeBytes >> 2);
}

export function instrumentInSlot(slot: i32): Instrument | null {
  return load<Instrument | null>(slots.head + ((<usize>slot) << 2));
}

/** Its top bits are the good ones. Every event waits for this, so most names take one multiplication. */
// @inline
function hashName(name: usize, nameBytes: usize): u32 {
  const word = nameBytes <= 8 ? load<u64>(name) << ((<u64>(8 - nameBytes)) << 3) : hashBytes(name, nameBytes, 0);
  return <u32>(((word ^ (word >> 32)) * 0x9e3779b97f4a7c15) >> 32);
}

// @inline
function firstIndex(hash: u32): u32 {
  return hash >> clz(tableMask);
}

// @inline
export function findInstrument(name: usize, nameBytes: usize): Instrument | null {
  const prefix = loadPrefix(name, nameBytes);
  let index = firstIndex(hashName(name, nameBytes));
  while (true) {
    const instrument = load<Instrument | null>(table + ((<usize>(index++ & tableMask)) << 2));
    if (instrument === null) return null;
    if (v128.any_true(v128.xor(instrument.namePrefix, prefix)) || instrument.nameBytes !== nameBytes) continue;
    if (nameBytes <= 16 || memory.compare(instrument.name + 16, name + 16, nameBytes - 16) === 0) return instrument;
  }
}

export function labelsOf(name: usize, nameBytes: usize): Labels | null {
  return changetype<Labels | null>(config.hasReference ? findLabels(name, nameBytes) : 0);
}

export function addInstrument(name: usize, nameBytes: usize, labels: Labels | null): Instrument {
  const instrument = changetype<Instrument>(allocateZeroed(instrumentBytes()));
  memory.copy(NAME_FORMS, name, nameBytes);
  const jsonEnd = putJsonText(NAME_FORMS + nameBytes, name, nameBytes);
  const csvEnd = putCsvText(jsonEnd, name, nameBytes);
  instrument.name = allocatePadded(csvEnd - NAME_FORMS);
  memory.copy(instrument.name, NAME_FORMS, csvEnd - NAME_FORMS);
  instrument.labels = labels;
  instrument.isUnknown = labels === null && config.requiresKnownSymbol;
  instrument.nameBytes = nameBytes;
  instrument.jsonNameBytes = jsonEnd - NAME_FORMS - nameBytes;
  instrument.csvNameBytes = csvEnd - jsonEnd;
  instrument.namePrefix = loadPrefix(name, nameBytes);
  instrument.nameHash = hashName(name, nameBytes);

  if (freeSlots.isEmpty) {
    instrument.slot = slotCount();
    slots.push(4);
  } else {
    freeSlots.tail -= 4;
    instrument.slot = load<i32>(freeSlots.tail);
  }
  store<Instrument>(slots.head + ((<usize>instrument.slot) << 2), instrument);
  count(Control.Symbols);
  if (<u32>cell(Control.Symbols) * 4 > tableMask) rebuildTable((tableMask + 1) * 2);
  else insertInTable(instrument);
  return instrument;
}

export function removeInstrument(instrument: Instrument): void {
  let index = firstIndex(instrument.nameHash);
  while (load<Instrument | null>(table + ((<usize>index) << 2)) !== instrument) index = (index + 1) & tableMask;
  store<usize>(table + ((<usize>index) << 2), 0);
  // The entries after the hole may have probed past it, so they are inserted again.
  while (true) {
    index = (index + 1) & tableMask;
    const follower = load<Instrument | null>(table + ((<usize>index) << 2));
    if (follower === null) break;
    store<usize>(table + ((<usize>index) << 2), 0);
    insertInTable(follower);
  }
  store<usize>(slots.head + ((<usize>instrument.slot) << 2), 0);
  store<i32>(freeSlots.push(4), instrument.slot);
  setCell(Control.Symbols, cell(Control.Symbols) - 1);
  count(Control.SymbolsForgotten);
  instrument.release();
}

function insertInTable(instrument: Instrument): void {
  let index = firstIndex(instrument.nameHash);
  while (load<usize>(table + ((<usize>index) << 2)) !== 0) index = (index + 1) & tableMask;
  store<Instrument>(table + ((<usize>index) << 2), instrument);
}

function rebuildTable(capacity: u32): void {
  heap.free(table);
  table = allocateZeroed((<usize>capacity) << 2);
  tableMask = capacity - 1;
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument !== null) insertInTable(instrument);
  }
}
