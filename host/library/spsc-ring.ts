// A ring of tagged entries in shared memory, for exactly one producer thread and one consumer thread.
import { InputError } from "../errors.js";

// The two cursors lie a cache line apart. Each counts bytes, and wraps at 2^32.
const WRITTEN = 0;
const READ = 16;
const HEADER_BYTES = 128;
/** An entry is its length, its tag and its bytes, padded to a multiple of 8. It never wraps. */
const ENTRY_HEADER_BYTES = 8;
const SKIP_TO_START = -1;
const MIN_CAPACITY_BYTES = 1 << 13;
const MAX_CAPACITY_BYTES = 1 << 30;

function entryBytes(sizeBytes: number): number {
  return (ENTRY_HEADER_BYTES + sizeBytes + 7) & ~7;
}

function checkCapacity(capacityBytes: number): void {
  const isInRange = capacityBytes >= MIN_CAPACITY_BYTES && capacityBytes <= MAX_CAPACITY_BYTES;
  if (!isInRange || !Number.isInteger(Math.log2(capacityBytes))) {
    throw new InputError(`a ring holds a power of two from 8 KiB to 1 GiB, not ${capacityBytes} bytes`);
  }
}

export class SpscRing {
  readonly capacityBytes: number;
  readonly bytes: Uint8Array;
  readonly #cursors: Int32Array<SharedArrayBuffer>;
  readonly #words: Int32Array;
  #claimedAt = 0;
  #skippedBytes = 0;

  static allocate(capacityBytes: number): SharedArrayBuffer {
    checkCapacity(capacityBytes);
    return new SharedArrayBuffer(HEADER_BYTES + capacityBytes);
  }

  constructor(buffer: SharedArrayBuffer) {
    if (!(buffer instanceof SharedArrayBuffer)) throw new InputError("a ring must come from createRing");
    this.capacityBytes = buffer.byteLength - HEADER_BYTES;
    checkCapacity(this.capacityBytes);
    this.#cursors = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.#words = new Int32Array(buffer, HEADER_BYTES);
    this.bytes = new Uint8Array(buffer, HEADER_BYTES);
  }

  /** An entry of this size always fits an empty ring, wherever the cursors stand. */
  get longestEntryBytes(): number {
    return this.capacityBytes / 2 - ENTRY_HEADER_BYTES;
  }

  /** Producer: blocks until there is room, and returns where in `bytes` up to this many may be written. */
  claim(sizeBytes: number): number {
    const written = Atomics.load(this.#cursors, WRITTEN);
    const at = written & (this.capacityBytes - 1);
    const neededBytes = entryBytes(sizeBytes);
    this.#skippedBytes = at + neededBytes > this.capacityBytes ? this.capacityBytes - at : 0;
    while (true) {
      const read = Atomics.load(this.#cursors, READ);
      if (((written - read) >>> 0) + this.#skippedBytes + neededBytes <= this.capacityBytes) break;
      Atomics.wait(this.#cursors, READ, read);
    }
    if (this.#skippedBytes > 0) this.#words[at / 4] = SKIP_TO_START;
    this.#claimedAt = this.#skippedBytes > 0 ? 0 : at;
    return this.#claimedAt + ENTRY_HEADER_BYTES;
  }

  /** Producer: makes the claimed entry visible. */
  publish(tag: number, sizeBytes: number): void {
    this.#words[this.#claimedAt / 4] = sizeBytes;
    this.#words[this.#claimedAt / 4 + 1] = tag;
    Atomics.add(this.#cursors, WRITTEN, this.#skippedBytes + entryBytes(sizeBytes));
    Atomics.notify(this.#cursors, WRITTEN);
  }

  /** Consumer: hands over the entries that are there now. An entry counts as read even when `take` throws. */
  drain(take: (tag: number, start: number, end: number) => void): void {
    const written = Atomics.load(this.#cursors, WRITTEN);
    let read = Atomics.load(this.#cursors, READ);
    try {
      while (read !== written) {
        const at = read & (this.capacityBytes - 1);
        const sizeBytes = this.#words[at / 4] ?? 0;
        read = (read + (sizeBytes === SKIP_TO_START ? this.capacityBytes - at : entryBytes(sizeBytes))) | 0;
        if (sizeBytes === SKIP_TO_START) continue;
        take(this.#words[at / 4 + 1] ?? 0, at + ENTRY_HEADER_BYTES, at + ENTRY_HEADER_BYTES + sizeBytes);
      }
    } finally {
      Atomics.store(this.#cursors, READ, read);
      Atomics.notify(this.#cursors, READ);
    }
  }

  /** Consumer: resolves when there is an entry, or after the time. */
  async waitForEntry(timeoutMs: number): Promise<void> {
    const wait = Atomics.waitAsync(this.#cursors, WRITTEN, Atomics.load(this.#cursors, READ), timeoutMs);
    // A pending waitAsync does not keep Node's event loop alive; a timer does.
    const keepAlive = setTimeout(() => {}, timeoutMs + 1000);
    await wait.value;
    clearTimeout(keepAlive);
  }
}
