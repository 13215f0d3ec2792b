// Instruments by the numbers that an input gives its symbols, which spares a search by name.

import { Control } from "../layout";
import { cell } from "./control";
import { Deque, dequeAt } from "./deque";
import { Instrument } from "./instrument";

/** All zeros is an empty cache. */
@unmanaged
export class InstrumentCache {
  private instrumentStorage: v128;
  private usedIdStorage: v128;
  private forgottenSymbols: f64;

  private get instruments(): Deque {
    return dequeAt(this, offsetof<InstrumentCache>("instrumentStorage"));
  }

  /** An input may have numbered far more symbols than it uses, so only these are cleared. */
  private get usedIds(): Deque {
    return dequeAt(this, offsetof<InstrumentCache>("usedIdStorage"));
  }

  @inline find(id: u32): Instrument | null {
    const instruments = this.instruments;
    return id < <u32>(instruments.sizeBytes >> 2) ? load<Instrument | null>(instruments.head + (id << 2)) : null;
  }

  keep(id: u32, instrument: Instrument): void {
    const instruments = this.instruments;
    if (this.find(id) === null) store<u32>(this.usedIds.push(4), id);
    while (instruments.sizeBytes <= (<usize>id) << 2) store<usize>(instruments.push(4), 0);
    store<Instrument>(instruments.head + (id << 2), instrument);
  }

  /** Call before any use, if a symbol may have been forgotten since the last call. */
  @inline refresh(): void {
    if (this.forgottenSymbols !== cell(Control.SymbolsForgotten)) this.clear();
  }

  clear(): void {
    const usedIds = this.usedIds;
    for (let at = usedIds.head; at < usedIds.tail; at += 4)
      store<usize>(this.instruments.head + (load<u32>(at) << 2), 0);
    usedIds.clear();
    this.forgottenSymbols = cell(Control.SymbolsForgotten);
  }

  release(): void {
    this.instruments.release();
    this.usedIds.release();
  }
}
