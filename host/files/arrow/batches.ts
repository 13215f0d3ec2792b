// Cuts an Arrow file or stream into inputs of one record batch each. The library decodes only whole inputs, and a file
// may be larger than memory.
import type { Seekable } from "../containers/seekable.js";

export const MAX_BATCH_BYTES = 256 << 20;
const MAGIC = "ARROW1";
const BLOCK_BYTES = 24;
const RECORD_BATCH = 3;

/** Input for the library, and how far into the file it reaches. */
export type StoredBatch = [bytes: Uint8Array | Uint8Array[], fraction: number];

function checked(sizeBytes: number): number {
  if (sizeBytes > MAX_BATCH_BYTES) throw new Error("a record batch is over 256 MiB: write it in smaller chunks");
  return sizeBytes;
}

/** Where a field of a FlatBuffer's root table is, or 0 if it is absent. */
function fieldAt(buffer: Buffer, field: number): number {
  const table = buffer.readUInt32LE(0);
  const offsets = table - buffer.readInt32LE(table);
  const offset = 4 + 2 * field < buffer.readUInt16LE(offsets) ? buffer.readUInt16LE(offsets + 4 + 2 * field) : 0;
  return offset && table + offset;
}

/** Each input has the schema and the dictionaries so far. */
async function* ofStream(file: Seekable): AsyncGenerator<StoredBatch, void> {
  const before: Buffer[] = [];
  let [beforeBytes, batches] = [0, 0];
  for (let at = 0; at < file.sizeBytes; ) {
    const headBytes = (await file.read(at, 8)).readUInt32LE(4);
    if (headBytes === 0) {
      if (at + 8 < file.sizeBytes) throw new Error("more follows the end of its stream");
      break;
    }
    const head = await file.read(at + 8, checked(headBytes));
    const [type, length] = [fieldAt(head, 1), fieldAt(head, 3)];
    const message = await file.read(at, checked(8 + headBytes + (length && Number(head.readBigUInt64LE(length)))));
    at += message.length;
    if (head[type] === RECORD_BATCH) {
      batches++;
      yield [[...before, message], at / file.sizeBytes];
    } else {
      beforeBytes = checked(beforeBytes + message.length);
      before.push(message);
    }
  }
  if (batches === 0) yield [before, 1];
}

/** Each input is a small file, with a copy of the footer that lists the dictionaries and one batch. */
async function* ofFile(file: Seekable): AsyncGenerator<StoredBatch, void> {
  const tail = await file.read(file.sizeBytes - 10, 10);
  if (tail.toString("latin1", 4) !== MAGIC) throw new Error("it is cut short");
  const footerBytes = checked(tail.readUInt32LE(0));
  const footer = await file.read(file.sizeBytes - 10 - footerBytes, footerBytes);
  const listOf = (field: number) => {
    const at = fieldAt(footer, field) && fieldAt(footer, field) + footer.readUInt32LE(fieldAt(footer, field));
    const count = at && footer.readUInt32LE(at);
    if (at + count * BLOCK_BYTES > footerBytes) throw new Error("its footer is cut short");
    return { at, blocks: Array.from({ length: count }, (_, index) => at + 4 + index * BLOCK_BYTES) };
  };
  const [dictionaries, batches] = [listOf(2), listOf(3)];
  const copy = Buffer.from(footer);
  const parts: Buffer[] = [Buffer.from(`${MAGIC}\0\0`)];
  const append = async (block: number, listedAt: number) => {
    const sizeBytes = footer.readUInt32LE(block + 8) + Number(footer.readBigUInt64LE(block + 16));
    const offset = parts.reduce((sum, part) => sum + part.length, 0);
    checked(offset + sizeBytes);
    footer.copy(copy, listedAt, block, block + BLOCK_BYTES);
    copy.writeBigUInt64LE(BigInt(offset), listedAt);
    parts.push(await file.read(Number(footer.readBigUInt64LE(block)), sizeBytes));
  };
  // A buffer from Node's pool might not be aligned.
  const whole = () => new Uint8Array(Buffer.concat([...parts, copy, tail]));
  for (const block of dictionaries.blocks) await append(block, block);
  if (batches.blocks.length === 0) yield [whole(), 1];
  for (const [index, block] of batches.blocks.entries()) {
    copy.writeUInt32LE(1, batches.at);
    await append(block, batches.at + 4);
    yield [whole(), (index + 1) / batches.blocks.length];
    parts.pop();
  }
}

/** There is at least one, which has the schema. */
export async function* storedBatchesOf(file: Seekable): AsyncGenerator<StoredBatch, void> {
  yield* (await file.read(0, MAGIC.length)).toString("latin1") === MAGIC ? ofFile(file) : ofStream(file);
}
