// Puts one file's binary event rows into time order, in memory.
import { rowMergeTimeNs, rowSizeBytes } from "../engine/rows.js";
import { InputError } from "../settings/errors.js";
import type { Chunks } from "./chunks.js";

const MAX_SORT_BYTES = 2 ** 31;
const CHUNK_BYTES = 1 << 18;
const DIGIT_VALUES = 1 << 16;
const DIGITS_PER_TIME = 4;

export class RowSorter {
  readonly #name: string;
  #rows = Buffer.allocUnsafeSlow(1 << 16);
  #sizeBytes = 0;

  constructor(name: string) {
    this.#name = name;
  }

  /** Copies whole rows. */
  add(rows: Uint8Array): void {
    const sizeBytes = this.#sizeBytes + rows.length;
    if (sizeBytes > MAX_SORT_BYTES) {
      throw new InputError(`${this.#name}: too large to sort in memory (over 2 GiB of rows); sort it by time first`);
    }
    if (sizeBytes > this.#rows.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(2 * sizeBytes, MAX_SORT_BYTES));
      this.#rows.copy(larger, 0, 0, this.#sizeBytes);
      this.#rows = larger;
    }
    this.#rows.set(rows, this.#sizeBytes);
    this.#sizeBytes = sizeBytes;
  }

  /** Equal times keep their order. Where time falls and never rises the file is newest first, so they are reversed. */
  async *sorted(): Chunks {
    const rows = this.#rows;
    const view = new DataView(rows.buffer);
    const { starts, timesNs } = index(view, this.#sizeBytes);
    const order = timeOrder(timesNs);
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.#sizeBytes));
    let filled = 0;
    for (let place = 0; place < order.length; place++) {
      let from = starts[order[place] as number] as number;
      const end = from + rowSizeBytes(view, from);
      while (from < end) {
        const copied = rows.copy(chunk, filled, from, end);
        from += copied;
        filled += copied;
        if (filled < chunk.length) continue;
        yield chunk;
        filled = 0;
      }
    }
    if (filled > 0) yield chunk.subarray(0, filled);
  }
}

function index(view: DataView, sizeBytes: number): { starts: Uint32Array; timesNs: BigInt64Array } {
  let count = 0;
  for (let at = 0; at < sizeBytes; at += rowSizeBytes(view, at)) count++;
  const starts = new Uint32Array(count);
  const timesNs = new BigInt64Array(count);
  for (let row = 0, at = 0; row < count; row++, at += rowSizeBytes(view, at)) {
    starts[row] = at;
    timesNs[row] = rowMergeTimeNs(view, at);
  }
  return { starts, timesNs };
}

/** The rows' numbers in time order. Times are positive. */
export function timeOrder(timesNs: BigInt64Array): Uint32Array {
  const order = new Uint32Array(timesNs.length);
  let rises = false;
  let falls = false;
  for (let row = 1; row < order.length; row++) {
    order[row] = row;
    const timeNs = timesNs[row] as bigint;
    const previousNs = timesNs[row - 1] as bigint;
    rises ||= timeNs > previousNs;
    falls ||= timeNs < previousNs;
  }
  if (!falls) return order;
  return rises ? radixSort(order, new Uint16Array(timesNs.buffer)) : order.reverse();
}

/** Stable and linear, where a comparison sort would call back for each pair. Digits are little-endian, as in the core. */
function radixSort(unsorted: Uint32Array, digits: Uint16Array): Uint32Array {
  let from = unsorted;
  let to: Uint32Array = new Uint32Array(from.length);
  for (let digit = 0; digit < DIGITS_PER_TIME; digit++) {
    const places = new Uint32Array(DIGIT_VALUES + 1);
    for (let at = digit; at < digits.length; at += DIGITS_PER_TIME) (places[(digits[at] as number) + 1] as number)++;
    for (let value = 1; value < DIGIT_VALUES; value++) (places[value] as number) += places[value - 1] as number;
    for (let place = 0; place < from.length; place++) {
      const row = from[place] as number;
      to[(places[digits[row * DIGITS_PER_TIME + digit] as number] as number)++] = row;
    }
    [from, to] = [to, from];
  }
  return from;
}
