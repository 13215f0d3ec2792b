// Bytes that can be read in any order, as zip and Parquet need: a regular file, or a temporary copy of a stream.
import { closeSync, openSync, readSync } from "node:fs";
import { InputError, TidemarkError } from "../../errors.js";
import type { Chunks } from "../chunks.js";
import { systemCause, writeAll } from "../descriptor.js";
import { temporaryFile } from "../destinations.js";

type Allocate = (sizeBytes: number) => Buffer;

export interface Seekable {
  readonly sizeBytes: number;
  /** Returns a buffer of exactly this length, which is new unless `allocate` gives another. */
  read(position: number, lengthBytes: number, allocate?: Allocate): Promise<Buffer>;
}

const RANGE_CHUNK_BYTES = 1 << 18;
const copies = new FinalizationRegistry<number>(closeSync);

/** A table's pages are many and small, and a pool thread would take longer to answer than to read one. */
function readExactly(
  fd: number,
  sizeBytes: number,
  position: number,
  lengthBytes: number,
  allocate: Allocate = Buffer.allocUnsafeSlow,
): Buffer {
  if (!(position >= 0 && lengthBytes >= 0 && position + lengthBytes <= sizeBytes)) throw new Error("it is cut short");
  const buffer = allocate(lengthBytes);
  for (let filled = 0; filled < lengthBytes; ) {
    const bytesRead = readSync(fd, buffer, filled, lengthBytes - filled, position + filled);
    if (bytesRead === 0) throw new Error("it is cut short");
    filled += bytesRead;
  }
  return buffer;
}

/** It holds no descriptor between reads, so there is nothing to close. */
export function seekableFile(path: string, sizeBytes: number): Seekable {
  return {
    sizeBytes,
    async read(...range) {
      const fd = openSync(path, "r");
      try {
        return readExactly(fd, sizeBytes, ...range);
      } finally {
        closeSync(fd);
      }
    },
  };
}

/** A temporary file is unlinked first, so that not even a killed process leaves it. */
export async function spooled(
  fill: (write: (bytes: Uint8Array) => void) => Promise<void>,
): Promise<Seekable & { fd: number }> {
  const file = temporaryFile();
  const { fd } = file;
  let sizeBytes = 0;
  try {
    await fill((bytes) => {
      writeAll(file, bytes);
      sizeBytes += bytes.length;
    });
  } catch (error) {
    closeSync(fd);
    throw error;
  }
  const readCopy: Seekable["read"] = async (...range) => readExactly(fd, sizeBytes, ...range);
  copies.register(readCopy, fd);
  return { sizeBytes, read: readCopy, fd };
}

/** Copies a stream to a temporary file. */
export async function spool(chunks: Chunks): Promise<Seekable & { fd: number }> {
  try {
    return await spooled(async (write) => {
      for await (const chunk of chunks) write(chunk);
    });
  } finally {
    await chunks.return();
  }
}

export async function* seekableChunks(seekable: Seekable, start = 0, end = seekable.sizeBytes): Chunks {
  for (let at = start; at < end; at += RANGE_CHUNK_BYTES) {
    yield await seekable.read(at, Math.min(RANGE_CHUNK_BYTES, end - at));
    // The read does not wait, and finished writes and signals need their turn.
    await new Promise(setImmediate);
  }
}

/** Turns an error of the system or of a library into one for the user. `format` is what the library was reading. */
export function unreadable(name: string, cause: unknown, format?: string): TidemarkError {
  if (cause instanceof TidemarkError) return cause;
  const damage = format === undefined || (cause as NodeJS.ErrnoException).syscall ? "" : `damaged ${format} data: `;
  return new InputError(`${name}: ${damage}${systemCause(cause)}`, { cause });
}

export async function* withNamedErrors(name: string, chunks: Chunks, format?: string): Chunks {
  try {
    yield* chunks;
  } catch (cause) {
    throw unreadable(name, cause, format);
  }
}
