import { LONGEST_RECORD_BYTES } from "../../assembly/layout.js";
import { TidemarkError } from "../errors.js";
import type { Wasm } from "./wasm.js";

const BUFFER_BYTES = 4 * LONGEST_RECORD_BYTES;

/** Turns what a core encoded as `staged` into JSON lines. That core must have run its last batch. */
export async function* printStagedSignals(wasm: Wasm, pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { exports } = wasm;
  const [input, output] = [exports.allocate(BUFFER_BYTES) >>> 0, exports.allocate(BUFFER_BYTES) >>> 0];
  let heldBytes = 0;
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; ) {
      const part = piece.subarray(at, at + BUFFER_BYTES - heldBytes);
      wasm.bytes.set(part, input + heldBytes);
      at += part.length;
      const end = input + heldBytes + part.length;
      let start = input;
      for (;;) {
        const takenBytes = exports.printStagedSignals(start, end - start, output, BUFFER_BYTES);
        if (takenBytes === 0) break;
        start += takenBytes;
        yield wasm.span(output, exports.printedSignalBytes());
      }
      wasm.bytes.copyWithin(input, start, end);
      heldBytes = end - start;
      if (heldBytes > LONGEST_RECORD_BYTES) throw damaged();
    }
  }
  if (heldBytes > 0) throw damaged();
}

const damaged = () => new TidemarkError("the signals that waited in a temporary file came back damaged");
