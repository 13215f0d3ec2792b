const SLICE_BYTES = 1 << 18;
/** The state may grow by this share between its measuring and its saving. */
const GROWTH = 0.1;
const HEADROOM = 0.25;
/** Free bytes before a prepared state, for the start of its snapshot. They hold the offsets of 4,096 partitions. */
const FRONT_BYTES = 1 << 19;

/** Memory for the next save. Writing to pages for the first time takes many times as long as the save itself. */
export class SaveBuffer {
  #bytes: Uint8Array = new Uint8Array(0);
  #touchedBytes = 0;

  /** Touches the pages for a state of this size, and pauses after each slice of them. */
  *prepare(stateBytes: number): Generator<void, void> {
    const wantedBytes = Math.ceil(stateBytes * (1 + GROWTH));
    this.#reserve(wantedBytes, FRONT_BYTES);
    while (this.#touchedBytes + SLICE_BYTES <= Math.min(wantedBytes, this.#bytes.length)) {
      this.#bytes.fill(0, this.#touchedBytes, this.#touchedBytes + SLICE_BYTES);
      this.#touchedBytes += SLICE_BYTES;
      yield;
    }
  }

  take(stateBytes: number): Uint8Array {
    this.#reserve(stateBytes, 0);
    const bytes = this.#bytes;
    this.recycle(new Uint8Array(0));
    return bytes;
  }

  /** Takes a state that is no longer read. */
  recycle(state: Uint8Array): void {
    this.#bytes = new Uint8Array(state.buffer, state.byteOffset);
    this.#touchedBytes = state.length;
  }

  #reserve(sizeBytes: number, frontBytes: number): void {
    if (sizeBytes <= this.#bytes.length && frontBytes <= this.#bytes.byteOffset) return;
    this.#bytes = new Uint8Array(frontBytes + Math.ceil(sizeBytes * (1 + HEADROOM))).subarray(frontBytes);
    this.#touchedBytes = 0;
  }
}
