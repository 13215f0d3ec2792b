import { envelopeLine } from "../host/formats/envelope.js";
import { syntheticEvents } from "../host/formats/synthetic.js";

/** What a file stream delivers at a time. */
export const CHUNK_BYTES = 64 * 1024;
const BLOCK_BYTES = 1024 * CHUNK_BYTES;
const MAX_LINE_BYTES = 1024;

export interface Tape {
  /** Cut without regard to lines. */
  chunks: Buffer[];
  events: number;
  sizeBytes: number;
}

/** The start of the standard tape as envelope lines, held in memory so that no disk is measured. */
export function standardTape(durationSeconds: number): Tape {
  const tape: Tape = { chunks: [], events: 0, sizeBytes: 0 };
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let used = 0;
  const cutBlock = () => {
    for (let at = 0; at < used; at += CHUNK_BYTES)
      tape.chunks.push(block.subarray(at, Math.min(at + CHUNK_BYTES, used)));
    tape.sizeBytes += used;
  };
  for (const event of syntheticEvents({ durationSeconds })) {
    if (used + MAX_LINE_BYTES > BLOCK_BYTES) {
      cutBlock();
      block = Buffer.allocUnsafe(BLOCK_BYTES);
      used = 0;
    }
    used += block.write(`${envelopeLine(event, ++tape.events)}\n`, used);
  }
  cutBlock();
  return tape;
}
