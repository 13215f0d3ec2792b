import { InputFormat } from "../../assembly/layout.js";
import type { Core } from "../engine/core.js";
import { type CloseOnlyBar, eventJson, type QuoteWithoutSizes, type Trade } from "../engine/events.js";
import { type EventSource, InputRing } from "../engine/input.js";
import { LONGEST_ROW_BYTES, RowWriter } from "../engine/rows.js";
import { needsQuoteSizes } from "../settings/index.js";

/** Takes one event at a time, written straight into the core's memory. */
export class ObjectInput implements EventSource {
  readonly #core: Core;
  readonly #ring: InputRing;
  readonly #applyRow: () => void;
  #writer = new RowWriter(new Uint8Array(0));
  #event: unknown;

  constructor(core: Core, id: number) {
    const { wasm } = core;
    this.#core = core;
    this.#ring = new InputRing(wasm, id, InputFormat.Rows);
    this.#ring.reserve(LONGEST_ROW_BYTES);
    this.#applyRow = () => wasm.exports.applyInput(this.#ring.handle);
  }

  trade(trade: Trade): void {
    this.#apply(trade, this.#rows().trade(trade));
  }

  quote(quote: QuoteWithoutSizes): void {
    this.#apply(quote, this.#rows().quote(quote, needsQuoteSizes(this.#core.settings)));
  }

  bar(bar: CloseOnlyBar): void {
    this.#apply(bar, this.#rows().bar(bar));
  }

  describe(): ReturnType<EventSource["describe"]> {
    return { origin: {}, original: eventJson(this.#event) };
  }

  #rows(): RowWriter {
    if (this.#writer.bytes.length === 0) {
      this.#writer = new RowWriter(this.#core.wasm.span(this.#ring.address, LONGEST_ROW_BYTES));
    }
    return this.#writer;
  }

  #apply(event: unknown, rowBytes: number): void {
    this.#event = event;
    this.#core.wasm.exports.offerBytes(this.#ring.handle, 0, rowBytes, false);
    this.#core.run(this.#applyRow);
  }
}
