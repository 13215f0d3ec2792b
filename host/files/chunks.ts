// The bytes of a file, a pipe or a compressed stream. A chunk is valid until the next one is asked for.
import { createReadStream, open as openDescriptor, type Stats } from "node:fs";
import { open } from "node:fs/promises";
import { Socket } from "node:net";
import type { Transform } from "node:stream";
import { promisify } from "node:util";
import { createGunzip, createInflateRaw } from "node:zlib";

export type Chunks = AsyncGenerator<Buffer, void, undefined>;

/** How much text is parsed at a time: so little that the garbage collector frees its values in the young generation. */
export const PARSED_CHUNK_BYTES = 1 << 16;
const MAX_READ_BYTES = 1 << 20;
const MIN_READ_BYTES = 1 << 12;
const INFLATE_BYTES = 1 << 18;

/** Two buffers take turns: a pool thread fills one while the engine works on the other. */
export async function* fileChunks(path: string, sizeBytes: number): Chunks {
  const bufferBytes = Math.min(MAX_READ_BYTES, Math.max(MIN_READ_BYTES, sizeBytes));
  const file = await open(path);
  const fill = (buffer: Buffer) => {
    const reading = file.read(buffer, 0, bufferBytes);
    // A failure is thrown where the chunk is awaited, which may be later or never.
    reading.catch(() => {});
    return reading;
  };
  try {
    let spare: Buffer = Buffer.allocUnsafe(bufferBytes);
    let reading = fill(Buffer.allocUnsafe(bufferBytes));
    for (;;) {
      const { buffer, bytesRead } = await reading;
      if (bytesRead === 0) return;
      reading = fill(spare);
      spare = buffer;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function* standardInputChunks(): Chunks {
  yield* process.stdin;
}

/** Reads a named pipe, a shell's `<(...)` or a device. */
export async function* pipeChunks(path: string, stats: Stats): Chunks {
  const fd = await promisify(openDescriptor)(path, "r");
  // A file stream would wait for the pipe in a pool thread, and the process could not exit until the writer did.
  yield* stats.isFIFO() ? new Socket({ fd, writable: false }) : createReadStream(path, { fd });
}

export const gunzipped = (chunks: Chunks): Chunks => through(createGunzip, chunks);
export const inflated = (chunks: Chunks): Chunks => through(createInflateRaw, chunks);

async function* through(create: (options: { chunkSize: number }) => Transform, chunks: Chunks): Chunks {
  const zlib = create({ chunkSize: INFLATE_BYTES });
  // pipeline() cannot be used, because it would ask for the next chunk while zlib still reads this one.
  const pump = async () => {
    for await (const chunk of chunks) {
      await new Promise((resolve) => {
        zlib.once("close", resolve).write(chunk, () => {
          zlib.off("close", resolve);
          resolve(undefined);
        });
      });
      if (zlib.destroyed) return;
    }
    zlib.end();
  };
  pump().catch((error) => zlib.destroy(error));
  yield* zlib;
}

/** Reads until `isEnough` holds or the bytes end. Returns what it read, and all the chunks from their start. */
export async function peek(chunks: Chunks, isEnough: (head: Buffer) => boolean): Promise<[Buffer, Chunks]> {
  let head = Buffer.alloc(0);
  while (!isEnough(head)) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* again(): Chunks {
    try {
      yield head;
      if (head.length > 0) yield head;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  const rest = again();
  // A generator that has not started would skip its `finally` when it is closed, and leave the file open.
  await rest.next();
  return [head, rest];
}

/** Shows each chunk to `watch`, which may throw. */
export async function* watched(chunks: Chunks, watch: (chunk: Buffer) => void): Chunks {
  for await (const chunk of chunks) {
    watch(chunk);
    yield chunk;
  }
}

/** Wraps `read` so that `readFraction` can report how much of `sizeBytes` the latest pass has read. */
export function measured(read: () => Chunks, sizeBytes: number): { read(): Chunks; readFraction(): number } {
  let latest = { readBytes: 0 };
  return {
    read() {
      const pass = { readBytes: 0 };
      latest = pass;
      return watched(read(), (chunk) => {
        pass.readBytes += chunk.length;
      });
    },
    readFraction: () => (sizeBytes === 0 ? 1 : Math.min(1, latest.readBytes / sizeBytes)),
  };
}
