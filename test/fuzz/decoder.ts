// What the core's scanners make of some bytes, before any window hides a difference.
import { InputFormat } from "../../assembly/layout.js";
import { Core } from "../../host/engine/core.js";
import { type Input, InputRing } from "../../host/engine/input.js";
import type { DeadLetter } from "../../host/engine/records.js";
import { readRow, rowSizeBytes } from "../../host/engine/rows.js";
import { toFrames } from "../../host/log/frames.js";
import { resolveEngineSettings } from "../../host/settings/index.js";

export interface Decoded {
  events: ReturnType<typeof readRow>[];
  rejects: DeadLetter[];
}

/** It keeps the layouts that it has learned from one call to the next. */
export class Decoder {
  readonly core = new Core(resolveEngineSettings(), { now: () => Date.UTC(2200, 0) });
  readonly #frames = this.core.addSource((id) => ({
    ring: new InputRing(this.core.wasm, id, InputFormat.Frames),
    describe: (_: number, original: Uint8Array) => ({ origin: {}, original }),
  })).ring;
  #rejects: DeadLetter[] = [];

  constructor() {
    this.core.output.onReject((letter) => this.#rejects.push(letter));
  }

  lines(format: "json" | "csv", text: Uint8Array | string, defaultSymbol?: string): Decoded {
    const input = this.core.openInput({ format, defaultSymbol, timeZone: format === "csv" ? "UTC" : undefined });
    input.push(Buffer.concat([Buffer.from(text), Buffer.from("\n")]));
    const decoded = this.#transcribe(input);
    input.close();
    return decoded;
  }

  frame(value: Uint8Array | string): Decoded {
    const [frames, ring, { wasm }] = [toFrames([{ offset: 0, value: Buffer.from(value) }]), this.#frames, this.core];
    ring.reserve(frames.length + 1);
    wasm.bytes.set(frames, ring.address);
    wasm.bytes[ring.address + frames.length] = 0;
    wasm.exports.offerBytes(ring.handle, 0, frames.length, false);
    return this.#transcribe(ring);
  }

  #transcribe(input: Pick<Input, "handle">): Decoded {
    const events: Decoded["events"] = [];
    this.#rejects = [];
    this.core.transcribe(input as Input, (rows) => {
      const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
      for (let at = 0; at < rows.length; at += rowSizeBytes(view, at)) events.push(readRow(rows, at));
    });
    return { events, rejects: this.#rejects };
  }
}
