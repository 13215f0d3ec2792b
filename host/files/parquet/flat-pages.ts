// The usual pages of a column without lists: plain values, or indexes into a dictionary. hyparquet makes an array of
// JavaScript values for each step of these, which takes longer than the whole replay of their rows.

import { readPlain } from "hyparquet/src/plain.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import type { ColumnDecoder } from "hyparquet/src/types.js";
import type { Values } from "../table/column-values.js";
import { scratchSpace, workspace } from "../workspace.js";
import type { CellType } from "./cells.js";
import { Room } from "./room.js";
import { byteValues, storedValues } from "./values.js";

/** As hyparquet reads bytes. */
export const readerOf = (bytes: Uint8Array) => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** Levels, or indexes into a dictionary: each must be below the limit. */
export function readRuns(
  bytes: Uint8Array,
  widthBits: number,
  count: number,
  limit: number,
  room = new Room(),
): Int32Array {
  const [wasm, output] = [workspace(), scratchSpace(4 * count + bytes.length)];
  const start = output + 4 * count;
  wasm.bytes.set(bytes, start);
  // With one entry in the dictionary, some writers leave the runs out.
  const greatest = widthBits === 0 ? 0 : wasm.exports.unpackRuns(start, start + bytes.length, widthBits, output, count);
  if (greatest < 0) throw new Error("a page ends before its values do");
  if (greatest >= limit) throw new Error("a page has an index or a level that is out of range");
  const values = new Int32Array(room.take(4 * count).buffer, 0, count);
  if (widthBits === 0) values.fill(0);
  else values.set(new Int32Array(wasm.bytes.buffer, output, count));
  return values;
}

/** Typed arrays start at a multiple of eight. What lies before a page's values has been read, so they can move down. */
function aligned(bytes: Uint8Array): Uint8Array {
  const start = bytes.byteOffset & ~7;
  new Uint8Array(bytes.buffer).copyWithin(start, bytes.byteOffset, bytes.byteOffset + bytes.length);
  return new Uint8Array(bytes.buffer, start, bytes.length);
}

/** The bytes' buffer must be the page's own. */
export function plainValues(
  bytes: Uint8Array,
  count: number,
  { type, element }: ColumnDecoder,
  cells: CellType,
): Values {
  const { view } = readerOf(bytes);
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
    return storedValues(readPlain(readerOf(aligned(bytes)), type, count, element.type_length), cells);
  }
  const spans = new Uint32Array(2 * count);
  for (let span = 0, at = 0; span < spans.length; span += 2) {
    spans[span] = at + 4;
    at += 4 + view.getUint32(at, true);
    if (at > bytes.length) throw new Error("a page ends before its values do");
    spans[span + 1] = at;
  }
  return byteValues(bytes, spans, cells);
}

/** Whether the levels are one run of the highest, as they are in a page without nulls. */
export function areAllDefined(levels: Uint8Array, count: number, highest: number): boolean {
  const reader = readerOf(levels);
  const header = levels.length === 0 ? 1 : readVarInt(reader);
  return header % 2 === 0 && header / 2 >= count && levels[reader.offset] === highest;
}

/** An index for each row, where `indexes` has one for each row that is not null. */
export function withNulls(levels: Int32Array, highest: number, indexes: Int32Array | undefined): Int32Array {
  for (let row = 0, next = 0; row < levels.length; row++)
    levels[row] = levels[row] !== highest ? -1 : indexes ? (indexes[next++] as number) : next++;
  return levels;
}
