// A record batch's columns as slices.
import { type Column, Type } from "@uwdata/flechette";
import type { CellType } from "../parquet/cells.js";
import { byteValues, storedValues } from "../parquet/values.js";
import type { Slice, Values } from "../table/column-values.js";

/** Those whose stored values are their values. */
const DIRECT_TYPES: readonly number[] = [Type.Int, Type.Float, Type.Timestamp];
const TEXT_TYPES: readonly number[] = [Type.Utf8, Type.LargeUtf8];

function spansOf(offsets: ArrayLike<number | bigint>, length: number, textBytes: number): Uint32Array {
  const spans = new Uint32Array(2 * length);
  for (let row = 0; row < length; row++) {
    const [start, end] = [Number(offsets[row]), Number(offsets[row + 1])];
    if (!(start >= 0 && start <= end && end <= textBytes)) throw new Error("a text lies beyond its column");
    spans[2 * row] = start;
    spans[2 * row + 1] = end;
  }
  return spans;
}

function valuesOf(column: Column<unknown>, type: CellType): Values {
  const [batch] = column.data;
  const { length } = column;
  if (batch && column.data.length === 1 && column.nullCount === 0) {
    const { values, offsets } = batch;
    const isWide = values instanceof Float64Array || values instanceof BigInt64Array || values instanceof Int32Array;
    if (DIRECT_TYPES.includes(column.type.typeId) && isWide && values.length >= length)
      return storedValues(values.subarray(0, length), type);
    if (TEXT_TYPES.includes(column.type.typeId) && values instanceof Uint8Array && offsets)
      return byteValues(values, spansOf(offsets, length, values.length), type);
  }
  const text = (row: number) => {
    const value: unknown = column.at(row);
    return value === null || value === undefined ? "" : type.text(value);
  };
  return { length, text, binary: () => undefined };
}

export function sliceOf(column: Column<unknown>, type: CellType): Slice {
  return { values: valuesOf(column, type), first: 0 };
}
