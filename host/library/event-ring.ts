// The ring through which another thread sends events to an engine.

import type { CcxtOrderBook, CcxtTicker, CcxtTrade, CloseOnlyBar, InputBar, Quote, Trade } from "../engine/events.js";
import { RowWriter } from "../engine/rows.js";
import { TidemarkError } from "../errors.js";
import { SpscRing } from "./spsc-ring.js";

export enum RingEntry {
  Row = 0,
  Lines = 1,
  End = 2,
}

/** Shared memory for one `RingWriter` and one `engine.consume`. The capacity is a power of two from 8 KiB to 1 GiB. */
export function createRing(capacityBytes = 1 << 22): SharedArrayBuffer {
  return SpscRing.allocate(capacityBytes);
}

/**
 * The producer's end of a ring. A full ring blocks the calling thread until the engine has made room, so nothing is
 * lost, and so the writer belongs on a worker.
 */
export class RingWriter {
  readonly #ring: SpscRing;
  readonly #rows = new RowWriter();
  /** Views of the row by its size, so that copying one allocates nothing. */
  readonly #rowViews: Uint8Array[] = [];
  #hasEnded = false;

  constructor(ring: SharedArrayBuffer) {
    this.#ring = new SpscRing(ring);
  }

  trade(trade: Trade | CcxtTrade): void {
    this.#putRow(this.#rows.trade(trade));
  }

  quote(quote: Quote | CcxtTicker | CcxtOrderBook): void {
    this.#putRow(this.#rows.quote(quote));
  }

  bar(bar: InputBar | CloseOnlyBar): void {
    if (bar?.isFinal === false) throw new TidemarkError("a ring takes only finished bars");
    this.#putRow(this.#rows.bar(bar));
  }

  /** JSON lines, cut anywhere. */
  write(chunk: Uint8Array | string): void {
    const bytes = typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk;
    const pieceBytes = this.#ring.longestEntryBytes;
    for (let at = 0; at < bytes.length; at += pieceBytes)
      this.#put(RingEntry.Lines, bytes.subarray(at, at + pieceBytes));
  }

  /** Lets `engine.consume` resolve once it has read all before this. */
  end(): void {
    this.#put(RingEntry.End, new Uint8Array(0));
    this.#hasEnded = true;
  }

  #putRow(sizeBytes: number): void {
    this.#rowViews[sizeBytes / 8] ??= this.#rows.bytes.subarray(0, sizeBytes);
    this.#put(RingEntry.Row, this.#rowViews[sizeBytes / 8] as Uint8Array);
  }

  #put(entry: RingEntry, bytes: Uint8Array): void {
    if (this.#hasEnded) throw new TidemarkError("the ring has ended");
    this.#ring.bytes.set(bytes, this.#ring.claim(bytes.length));
    this.#ring.publish(entry, bytes.length);
  }
}
