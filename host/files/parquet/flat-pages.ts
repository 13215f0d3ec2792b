// The usual pages of a column without lists: plain values, or indexes into a dictionary. hyparquet makes an array of
// JavaScript values for each step of these, which takes longer than the whole replay of their rows.
import { readPlain } from "hyparquet/src/plain.js";
import type { ColumnDecoder } from "hyparquet/src/types.js";
import type { Values } from "../table/column-values.js";
import type { CellType } from "./cells.js";
import { byteValues, storedValues } from "./values.js";

const MAX_WIDTH_BITS = 25;

const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function unpackBits(bytes: Uint8Array, start: number, widthBits: number, into: Int32Array): void {
  const [view, mask] = [viewOf(bytes), (1 << widthBits) - 1];
  if (start + Math.ceil((into.length * widthBits) / 8) > bytes.length)
    throw new Error("a page ends before its values do");
  for (let index = 0, bit = 0; index < into.length; index++, bit += widthBits) {
    const at = start + (bit >>> 3);
    let word = 0;
    if (at + 4 <= bytes.length) word = view.getInt32(at, true);
    else for (let last = bytes.length - 1; last >= at; last--) word = (word << 8) | (bytes[last] as number);
    into[index] = (word >>> (bit & 7)) & mask;
  }
}

/** Parquet's mix of repeated values and of values packed in groups of eight. */
export function readRuns(bytes: Uint8Array, widthBits: number, count: number): Int32Array {
  if (widthBits > MAX_WIDTH_BITS) throw new Error(`a page has indexes of ${widthBits} bits`);
  const [values, view] = [new Int32Array(count), viewOf(bytes)];
  for (let [at, done] = [0, widthBits === 0 ? count : 0]; done < count; ) {
    let header = 0;
    for (let factor = 1, byte = 0x80; byte >= 0x80; factor *= 0x80) {
      byte = view.getUint8(at++);
      header += (byte & 0x7f) * factor;
    }
    const length = Math.floor(header / 2);
    if (header % 2 === 1) {
      unpackBits(bytes, at, widthBits, values.subarray(done, done + 8 * length));
      at += length * widthBits;
      done += 8 * length;
    } else {
      let value = 0;
      for (let bit = 0; bit < widthBits; bit += 8) value |= view.getUint8(at++) << bit;
      values.fill(value, done, done + length);
      done += length;
    }
  }
  return values;
}

export function plainValues(
  bytes: Uint8Array,
  count: number,
  { type, element }: ColumnDecoder,
  cells: CellType,
): Values {
  const view = viewOf(bytes);
  if (type !== "BYTE_ARRAY") {
    const widthBytes = {
      BOOLEAN: 1 / 8,
      INT32: 4,
      FLOAT: 4,
      INT64: 8,
      DOUBLE: 8,
      INT96: 12,
      FIXED_LEN_BYTE_ARRAY: element.type_length ?? 0,
    }[type];
    if (count * widthBytes > bytes.length) throw new Error("a page ends before its values do");
    return storedValues(readPlain({ view, offset: 0 }, type, count, element.type_length), cells);
  }
  const spans = new Uint32Array(2 * count);
  for (let [span, at] = [0, 0]; span < spans.length; span += 2) {
    spans[span] = at + 4;
    at += 4 + view.getUint32(at, true);
    if (at > bytes.length) throw new Error("a page ends before its values do");
    spans[span + 1] = at;
  }
  return byteValues(bytes, spans, cells);
}

/** Whether the levels are one run of the highest, as they are in a page without nulls. */
export function areAllDefined(levels: Uint8Array, count: number, highest: number): boolean {
  let header = 0;
  let at = 0;
  for (let factor = 1; at === 0 || (levels[at - 1] as number) >= 0x80; factor *= 0x80)
    header += ((levels[at++] ?? 0) & 0x7f) * factor;
  return header % 2 === 0 && header / 2 >= count && levels[at] === highest;
}

/** An index for each row, where `indexes` has one for each row that is not null. */
export function withNulls(levels: Int32Array, highest: number, indexes: Int32Array | undefined): Int32Array {
  for (let [row, next] = [0, 0]; row < levels.length; row++)
    levels[row] = levels[row] !== highest ? -1 : indexes ? (indexes[next++] as number) : next++;
  return levels;
}

export function checkIndexes(indexes: Int32Array, dictionary: Values): void {
  const { length } = dictionary;
  for (let row = 0; row < indexes.length; row++)
    if ((indexes[row] as number) >>> 0 >= length) throw new Error("an index lies beyond its dictionary");
}
