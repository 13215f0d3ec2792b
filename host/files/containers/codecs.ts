// zstd, xz and bzip2. Their libraries cannot pause for input, or serve only one stream at a time, so each file is unpacked
// once, in full. That also spares the later passes the work.
import { readSync } from "node:fs";

const CHUNK_BYTES = 1 << 16;
/** More empty frames than a chunk can hold. */
const MAX_FUTILE_STEPS = CHUNK_BYTES / 8;
/** The end of one xz stream, its padding, and the start of the next. */
const XZ_SEAM = /(?<=YZ\0{0,1024})\xfd7zXZ\0/g;
const XZ_SEAM_BYTES = 1032;

type Write = (bytes: Uint8Array) => void;

interface Packed {
  fd: number;
  sizeBytes: number;
}

function* chunksOf({ fd, sizeBytes }: Packed, start = 0, end = sizeBytes): Generator<Buffer, void> {
  for (let at = start; at < end; at += CHUNK_BYTES) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - at));
    yield buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, at));
  }
}

async function loadZstd(): Promise<(chunks: Iterable<Uint8Array>, write: Write) => void> {
  const decoder = new (await import("zstddec/stream")).ZSTDDecoder();
  await decoder.init();
  return (chunks, write) => {
    // At damage the library tries the same bytes again for ever, and reports nothing.
    let futileSteps = 0;
    for (const bytes of decoder.decodeStreaming(chunks)) {
      futileSteps = bytes.length === 0 ? futileSteps + 1 : 0;
      if (futileSteps > MAX_FUTILE_STEPS) throw new Error("it does not decode, or needs a window of over 128 MiB");
      write(bytes);
    }
  };
}

/** For pieces whose size is stated. One that unpacks to more is an error. */
export async function loadSizedZstd(): Promise<(bytes: Uint8Array, sizeBytes: number) => Uint8Array> {
  const unpack = await loadZstd();
  return (bytes, sizeBytes) => {
    const unpacked = new Uint8Array(sizeBytes);
    let filled = 0;
    unpack([bytes], (piece) => {
      unpacked.set(piece, filled);
      filled += piece.length;
    });
    return unpacked.subarray(0, filled);
  };
}

/** The library would stop in silence after the first of several joined streams. */
function xzStreamStarts(packed: Packed): number[] {
  const starts = new Set([0]);
  let [text, end] = ["", 0];
  for (const chunk of chunksOf(packed)) {
    text = text.slice(-XZ_SEAM_BYTES) + chunk.toString("latin1");
    end += chunk.length;
    if (text.includes("7zXZ")) for (const { index } of text.matchAll(XZ_SEAM)) starts.add(end - text.length + index);
  }
  return [...starts];
}

async function unpackXz(packed: Packed, write: Write): Promise<void> {
  const { XzReadableStream } = (await import("xz-decompress")).default;
  const starts = xzStreamStarts(packed);
  for (const [index, start] of starts.entries()) {
    const chunks = chunksOf(packed, start, starts[index + 1]);
    const input = new ReadableStream<Uint8Array>({
      pull(controller) {
        const { done, value } = chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    });
    for await (const bytes of new XzReadableStream(input) as unknown as AsyncIterable<Uint8Array>) write(bytes);
  }
}

async function unpackBzip2(packed: Packed, write: Write): Promise<void> {
  const chunks = chunksOf(packed);
  const output = Buffer.allocUnsafe(CHUNK_BYTES);
  let input: Buffer = Buffer.alloc(0);
  let [inputAt, outputAt, leftBytes, isAfterBlock] = [0, 0, packed.sizeBytes, false];
  const readByte = () => {
    if (leftBytes-- <= 0) throw new Error("it is cut short");
    if (inputAt === input.length) [input, inputAt] = [chunks.next().value as Buffer, 0];
    return input[inputAt++] as number;
  };
  const source = {
    readByte,
    read(into: Uint8Array, at: number, length: number) {
      for (let index = 0; index < length; index++) into[at + index] = readByte();
      return length;
    },
    // The library would take an end right after a block for the end of the stream.
    eof() {
      const isEnd = leftBytes === 0 && !isAfterBlock;
      isAfterBlock = false;
      return isEnd;
    },
  };
  const target = {
    writeByte(byte: number) {
      isAfterBlock = true;
      output[outputAt++] = byte;
      if (outputAt < CHUNK_BYTES) return;
      write(output);
      outputAt = 0;
    },
  };
  (await import("seek-bzip")).default.decode(source, target, true);
  write(output.subarray(0, outputAt));
}

export const CODECS = {
  zstd: async (packed: Packed, write: Write) => (await loadZstd())(chunksOf(packed), write),
  xz: unpackXz,
  bzip2: unpackBzip2,
};
