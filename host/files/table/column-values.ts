// What a columnar file holds of one column for some rows: as text for the tolerant reader, and where it can, as the
// binary cells of a block.
import { CellForm } from "../../../assembly/layout.js";

/** Eight bytes for each value. */
export interface BinaryCells {
  form: CellForm;
  words: Uint32Array;
  /** Of a time. Without a zone, it is a reading of a local clock. */
  unitNs?: number;
  hasZone?: boolean;
  /** The bytes that texts point into. */
  texts?: Uint8Array;
}

/** A page of values, or a dictionary. */
export interface Values {
  readonly length: number;
  /** Empty for a null. */
  text(index: number): string;
  /** Undefined where the values have no such form. */
  binary(): BinaryCells | undefined;
}

/** Rows from `first` on: of the values themselves, or of indexes into them, where -1 is a null. */
export interface Slice {
  values: Values;
  indexes?: Int32Array | undefined;
  hasNulls?: boolean;
  first: number;
}

export function textAt({ values, indexes, first }: Slice, row: number): string {
  const index = indexes ? (indexes[first + row] as number) : first + row;
  return index < 0 ? "" : values.text(index);
}

export function once<Result>(compute: () => Result): () => Result {
  let known: { result: Result } | undefined;
  return () => {
    known ??= { result: compute() };
    return known.result;
  };
}

export function wordsOf(cells: Float64Array | BigInt64Array): Uint32Array {
  return new Uint32Array(cells.buffer, cells.byteOffset, 2 * cells.length);
}

export function widened(integers: Int32Array): Uint32Array {
  const words = new Int32Array(2 * integers.length);
  for (let index = 0; index < integers.length; index++) {
    words[2 * index] = integers[index] as number;
    words[2 * index + 1] = (integers[index] as number) >> 31;
  }
  return new Uint32Array(words.buffer);
}

/** `spans` are each text's start and end. */
export const textCells = (texts: Uint8Array, spans: Uint32Array): BinaryCells => ({
  form: CellForm.Text,
  words: spans,
  texts,
});

export function constantValues(text: string, isNumber = false): Values {
  const bytes = Buffer.from(text);
  const binary = isNumber
    ? { form: CellForm.Double, words: wordsOf(Float64Array.of(Number(text || Number.NaN))) }
    : textCells(bytes, Uint32Array.of(0, bytes.length));
  return { length: 1, text: () => text, binary: () => binary };
}
