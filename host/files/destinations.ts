// Where results are written. A staged destination shows nothing before `publish`, so that a replay can start again.

import { randomUUID } from "node:crypto";
import { closeSync, existsSync, mkdirSync, openSync, read, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { TidemarkError } from "../errors.js";
import { type Descriptor, STANDARD_OUTPUT, systemCause, writeAll } from "./descriptor.js";
import { WriteBehind } from "./write-behind.js";

export interface Destination {
  write(bytes: Uint8Array): void;
  publish(): Promise<void>;
  /** Must be called once. It drops what was staged and not published. */
  close(): void;
}

/** A piece is valid until the next one is asked for. */
type Pieces = AsyncIterable<Uint8Array>;

const COPY_BYTES = 1 << 20;
const PIECES_AHEAD = 4;

export function toStandardOutput(): Destination {
  return { write: (bytes) => writeAll(STANDARD_OUTPUT, bytes), async publish() {}, close() {} };
}

export function temporaryFile(): Descriptor {
  const path = join(tmpdir(), `tidemark-${randomUUID()}`);
  const name = `a temporary file in ${tmpdir()} (TMPDIR names the folder)`;
  const file = { fd: writing(name, () => openSync(path, "wx+", 0o600)), name };
  // Once unlinked, the file disappears with the process, however that ends.
  rmSync(path);
  return file;
}

/** Pool threads read the next pieces while this one is used. */
async function* piecesOf(file: Descriptor, sizeBytes: number): Pieces {
  let positionBytes = 0;
  const readInto = async (buffer: Buffer) => {
    const [start, pieceBytes] = [positionBytes, Math.min(COPY_BYTES, sizeBytes - positionBytes)];
    positionBytes += pieceBytes;
    for (let done = 0; done < pieceBytes; ) {
      const { bytesRead } = await promisify(read)(file.fd, buffer, done, pieceBytes - done, start + done);
      if (bytesRead === 0) throw new TidemarkError(`${file.name} has lost its end`);
      done += bytesRead;
    }
    return buffer.subarray(0, pieceBytes);
  };
  const readNext = (buffer: Buffer) => {
    const reading = readInto(buffer);
    // A failure is thrown where the piece is awaited, which may be later.
    reading.catch(() => {});
    return reading;
  };
  const pieces = Array.from({ length: PIECES_AHEAD }, () => readNext(Buffer.allocUnsafeSlow(COPY_BYTES)));
  try {
    for (let turn = 0; ; turn = (turn + 1) % PIECES_AHEAD) {
      const piece = await (pieces[turn] as Promise<Buffer>);
      if (piece.length === 0) return;
      yield piece;
      pieces[turn] = readNext(Buffer.from(piece.buffer));
    }
  } finally {
    await Promise.allSettled(pieces);
  }
}

/** `print` turns what was staged into what is shown. */
export function stagedToStandardOutput(print = (staged: Pieces) => staged): Destination {
  const file = temporaryFile();
  const writer = new WriteBehind(file);
  return {
    write: (bytes) => writer.append(bytes),
    async publish() {
      await writer.finish();
      for await (const piece of print(piecesOf(file, writer.sizeBytes))) writeAll(STANDARD_OUTPUT, piece);
    },
    close: () => void writer.settled().then(() => closeSync(file.fd)),
  };
}

export function toFile(path: string): Destination {
  const file = create(path, path);
  return { write: (bytes) => writeAll(file, bytes), async publish() {}, close: () => closeSync(file.fd) };
}

/** An earlier file of this name stays whole until the new one takes its place. */
export function stagedToFile(path: string): Destination {
  const stagedPath = join(dirname(path), `.${basename(path)}.${randomUUID()}.tmp`);
  const file = create(stagedPath, path);
  const writer = new WriteBehind(file);
  return {
    write: (bytes) => writer.append(bytes),
    async publish() {
      await writer.finish();
      writing(path, () => renameSync(stagedPath, path));
    },
    close() {
      void writer.settled().then(() => closeSync(file.fd));
      rmSync(stagedPath, { force: true });
    },
  };
}

function create(path: string, name: string): Descriptor {
  writing(`into the folder ${dirname(path)}`, () => makeFolder(dirname(path)));
  return { fd: writing(name, () => openSync(path, "w")), name };
}

/** Node's recursive mkdir never returns where a parent exists but reports "not found", as /proc does. */
function makeFolder(path: string): void {
  if (existsSync(path)) return;
  if (dirname(path) !== path) makeFolder(dirname(path));
  try {
    mkdirSync(path);
  } catch (error) {
    // A replay running beside this one may have made it meanwhile.
    if (!existsSync(path)) throw error;
  }
}

function writing<Result>(name: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    throw new TidemarkError(`cannot write ${name}: ${systemCause(cause)}`, { cause });
  }
}
