import { write } from "node:fs";
import { type Descriptor, writeAll } from "./descriptor.js";

const BUFFER_BYTES = 1 << 20;
const BUFFERS = 16;

/** Appends to a new regular file on a pool thread, which takes a fifth off a replay where there is a second core. */
export class WriteBehind {
  readonly #file: Descriptor;
  readonly #free: Buffer[] = [];
  readonly #writes = new Set<Promise<void>>();
  #buffer: Buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #filledBytes = 0;
  #positionBytes = 0;
  #failure: { error: unknown } | undefined;

  constructor(file: Descriptor) {
    this.#file = file;
  }

  /** Of what has been handed to the file. */
  get sizeBytes(): number {
    return this.#positionBytes;
  }

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const piece = bytes.subarray(at, at + BUFFER_BYTES - this.#filledBytes);
      this.#buffer.set(piece, this.#filledBytes);
      this.#filledBytes += piece.length;
      at += piece.length;
      if (this.#filledBytes === BUFFER_BYTES) this.#handOver();
    }
  }

  /** Resolves when all is in the file. */
  async finish(): Promise<void> {
    this.#handOver();
    await this.settled();
    if (this.#failure) throw this.#failure.error;
  }

  /** Resolves when no write is under way. The file must stay open until then. */
  settled(): Promise<unknown> {
    return Promise.all(this.#writes);
  }

  #handOver(): void {
    if (this.#failure) throw this.#failure.error;
    const [buffer, sizeBytes, positionBytes] = [this.#buffer, this.#filledBytes, this.#positionBytes];
    const writeFrom = (at: number) => writeAll(this.#file, buffer.subarray(at, sizeBytes), positionBytes + at);
    this.#positionBytes += sizeBytes;
    this.#filledBytes = 0;
    // When every buffer is in flight, a blocking write slows the caller to the disk's pace.
    if (this.#writes.size === BUFFERS || sizeBytes < BUFFER_BYTES) {
      writeFrom(0);
      return;
    }
    this.#buffer = this.#free.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
    const writing: Promise<void> = new Promise<number>((resolve) => {
      write(this.#file.fd, buffer, 0, sizeBytes, positionBytes, (error, written) => resolve(error ? 0 : written));
    })
      // A blocking write finishes a short write or repeats a failed one, and so gives the usual error message.
      .then(writeFrom)
      .catch((error: unknown) => {
        this.#failure ??= { error };
      })
      .finally(() => {
        this.#free.push(buffer);
        this.#writes.delete(writing);
      });
    this.#writes.add(writing);
  }
}
