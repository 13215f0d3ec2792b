import { InputFormat } from "../../assembly/layout.js";
import type { Core } from "../engine/core.js";
import { eventJson } from "../engine/events.js";
import { type EventSource, InputRing } from "../engine/input.js";
import { LONGEST_ROW_BYTES, RowWriter, readRow } from "../engine/rows.js";
import { TidemarkError } from "../errors.js";
import { needsQuoteSizes } from "../settings/index.js";

/** Stands for the event while a forming bar is made final, whose object is gone. */
const HELD = Symbol();

/** A symbol's newest bar that is still forming: its start, and its row. */
export type FormingBar = [symbol: string, startNs: bigint, row: Uint8Array];

/** Takes one event at a time, written straight into the core's memory. */
export class ObjectInput implements EventSource {
  readonly #core: Core;
  readonly #ring: InputRing;
  readonly #needsQuoteSizes: boolean;
  readonly #applyRow: () => void;
  /** By symbol. The core has shown these and kept nothing of them. */
  readonly #forming = new Map<string, FormingBar>();
  #writer = new RowWriter(new Uint8Array(0));
  #isWriting = false;
  #rowBytes = 0;
  #event: unknown;

  constructor(core: Core, id: number) {
    const { wasm } = core;
    this.#core = core;
    this.#ring = new InputRing(wasm, id, InputFormat.Rows);
    this.#ring.reserve(LONGEST_ROW_BYTES);
    this.#needsQuoteSizes = needsQuoteSizes(core.settings);
    this.#applyRow = () => wasm.exports.applyRow(this.#ring.handle, this.#rowBytes);
  }

  get formingBars(): FormingBar[] {
    return [...this.#forming.values()];
  }

  restore(bars: readonly FormingBar[]): void {
    for (const [symbol, startNs, row] of bars)
      this.#forming.set(symbol, [symbol, BigInt(startNs), Uint8Array.from(row)]);
  }

  /** A getter of an event runs while its row is half written. */
  checkNotReading(): void {
    if (this.#isWriting) throw new TidemarkError("the engine cannot be called while it reads an event");
  }

  trade(trade: unknown): void {
    const writer = this.#startRow(trade);
    try {
      this.#rowBytes = writer.trade(trade);
    } finally {
      this.#isWriting = false;
    }
    this.#core.runWhole(this.#applyRow);
  }

  quote(quote: unknown): void {
    const writer = this.#startRow(quote);
    try {
      this.#rowBytes = writer.quote(quote, this.#needsQuoteSizes);
    } finally {
      this.#isWriting = false;
    }
    this.#core.runWhole(this.#applyRow);
  }

  bar(bar: unknown, isForming = false): void {
    const writer = this.#startRow(bar);
    try {
      this.#rowBytes = writer.bar(bar);
    } finally {
      this.#isWriting = false;
    }
    if (isForming || this.#forming.size > 0) this.#core.run(() => this.#applyBesideForming(isForming));
    else this.#core.runWhole(this.#applyRow);
  }

  /** Call within `Core.run`. */
  finishForming(): void {
    for (const [, , row] of this.#forming.values()) this.#applyHeld(row);
    this.#forming.clear();
  }

  describe(_position: number, record: Uint8Array): ReturnType<EventSource["describe"]> {
    return { origin: {}, original: eventJson(this.#event === HELD ? readRow(record, 0) : this.#event) };
  }

  #startRow(event: unknown): RowWriter {
    if (this.#writer.bytes.length === 0)
      this.#writer = new RowWriter(this.#core.wasm.span(this.#ring.address, LONGEST_ROW_BYTES));
    this.#event = event;
    this.#isWriting = true;
    return this.#writer;
  }

  #offer(row: Uint8Array): number {
    const { bytes, exports } = this.#core.wasm;
    bytes.set(row, this.#ring.address);
    exports.offerBytes(this.#ring.handle, 0, row.length, false);
    return this.#ring.handle;
  }

  #applyHeld(row: Uint8Array): void {
    const event = this.#event;
    this.#event = HELD;
    this.#core.wasm.exports.applyInput(this.#offer(row));
    this.#event = event;
  }

  /** Feeds such as ccxt's never say that a candle is done. The start of a later one shows it. */
  #applyBesideForming(isForming: boolean): void {
    const { wasm } = this.#core;
    const row = wasm.span(this.#ring.address, this.#rowBytes).slice();
    const { symbol } = readRow(row, 0);
    const startNs = wasm.exports.peekBarStartNs(this.#offer(row));
    const [, heldNs = 0n, held] = this.#forming.get(symbol) ?? [];
    if (held && startNs > heldNs) {
      this.#applyHeld(held);
      // Its listeners come first, so that for them it is the latest.
      this.#core.output.drain();
    }
    if (startNs >= heldNs) this.#forming.delete(symbol);
    if (!isForming) wasm.exports.applyInput(this.#offer(row));
    else if (wasm.exports.previewInput(this.#offer(row), heldNs)) this.#forming.set(symbol, [symbol, startNs, row]);
  }
}
