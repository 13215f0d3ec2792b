// Lays out rows of a columnar file as a block, if they are all regular: then the core reads them without any text.
import { BlockColumn, BlockRole, CellForm } from "../../../assembly/layout.js";
import type { Block } from "../../engine/input.js";
import type { EventKind } from "../content.js";
import { isNumberRole, isOptionalNumber, isTextRole } from "./cells.js";
import type { BinaryCells, Slice, Values } from "./column-values.js";
import { ROLES, type Role } from "./mapping.js";
import { type RegularCells, regularCells } from "./regular-cells.js";

export const MAX_BLOCK_ROWS = 16_384;
/** Of a dictionary, or of the texts of a column. */
const MAX_PART_BYTES = 16 << 20;
const HEADER_BYTES = BlockRole.Count * BlockColumn.Bytes;
const NO_TEXTS = new Uint8Array(0);
const OTHER_ROLES: Partial<Record<Role, BlockRole>> = {
  symbol: BlockRole.Symbol,
  time: BlockRole.Time,
  id: BlockRole.Id,
  exchange: BlockRole.Venue,
  conditions: BlockRole.Conditions,
};

const bytesOf = (array: Uint32Array | Int32Array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

interface Column {
  role: Role;
  blockRole: BlockRole;
  /** The values that were looked at last, and what was found. */
  values?: Values;
  regular?: RegularCells | undefined;
  /** What the core has as this column's dictionary. */
  dictionary?: Values;
}

function areRegular(
  { indexes, hasNulls, first }: Slice,
  rows: number,
  role: Role,
  { exceptions }: RegularCells,
): boolean {
  const takesNulls = isOptionalNumber(role) || (isTextRole(role) && role !== "symbol");
  if (exceptions.size === 0 && (takesNulls || !hasNulls)) return true;
  for (let row = first; row < first + rows; row++) {
    const index = indexes ? (indexes[row] as number) : row;
    if (index < 0 ? !takesNulls : exceptions.has(index)) return false;
  }
  return true;
}

/** What the rows need of their values, and where the texts of that start. A dictionary goes whole. */
function partOf({ indexes, first }: Slice, rows: number, { words, texts = NO_TEXTS }: BinaryCells) {
  if (indexes) return { cells: words, texts, textStart: 0 };
  const cells = words.subarray(2 * first, 2 * (first + rows));
  const textStart = texts === NO_TEXTS ? 0 : (cells[0] as number);
  return { cells, texts: texts.subarray(textStart, cells.at(-1)), textStart };
}

/** Every block that it writes must go to the same input, in order. */
export class BlockWriter {
  readonly #zone: string;
  readonly #columns: Column[];
  #bytes = new Uint8Array(HEADER_BYTES);
  #end = 0;

  /** `zone` is that of times without one. */
  constructor(kind: EventKind, roles: readonly Role[], zone: string) {
    const numberRoles: readonly Role[] = ROLES[kind].filter(isNumberRole);
    this.#zone = zone;
    this.#columns = roles.map((role) => ({
      role,
      blockRole: OTHER_ROLES[role] ?? BlockRole.Values + numberRoles.indexOf(role),
    }));
  }

  /** Takes a slice for each role. The block is valid until the next one is written. */
  write(slices: readonly Slice[], rows: number): Block | undefined {
    if (!this.#columns.every((column, index) => this.#fits(column, slices[index] as Slice, rows))) return undefined;
    this.#bytes.fill(0, 0, HEADER_BYTES);
    this.#end = HEADER_BYTES;
    for (const [index, column] of this.#columns.entries()) this.#put(column, slices[index] as Slice, rows);
    return { bytes: this.#bytes.subarray(0, this.#end), rows };
  }

  #fits(column: Column, slice: Slice, rows: number): boolean {
    if (slice.first + rows > (slice.indexes ?? slice.values).length)
      throw new Error("a column ends before its rows do");
    const binary = slice.values.binary();
    if (column.values !== slice.values) column.regular = binary && regularCells(binary, column.role, this.#zone);
    column.values = slice.values;
    if (!binary || !column.regular || !areRegular(slice, rows, column.role, column.regular)) return false;
    const { cells, texts } = partOf(slice, rows, binary);
    return cells.byteLength + texts.length <= MAX_PART_BYTES;
  }

  #put(column: Column, slice: Slice, rows: number): void {
    const { values, indexes, first } = slice;
    const binary = values.binary() as BinaryCells;
    const { cells, texts, textStart } = partOf(slice, rows, binary);
    const indexesAt = indexes ? this.#append(bytesOf(indexes.subarray(first, first + rows))) : 0;
    const cellsAt = this.#end;
    if (!indexes || column.dictionary !== values) for (const bytes of [bytesOf(cells), texts]) this.#append(bytes);
    if (indexes) column.dictionary = values;
    const view = new DataView(this.#bytes.buffer, column.blockRole * BlockColumn.Bytes);
    view.setUint32(BlockColumn.Form, column.regular?.form ?? CellForm.Absent, true);
    view.setUint32(BlockColumn.Cells, cellsAt, true);
    view.setInt32(BlockColumn.Texts, cellsAt + cells.byteLength - textStart, true);
    view.setUint32(BlockColumn.Indexes, indexesAt, true);
    view.setUint32(BlockColumn.DictionaryBytes, indexes ? this.#end - cellsAt : 0, true);
    view.setBigInt64(BlockColumn.UnitNs, BigInt(binary.unitNs ?? 0), true);
  }

  /** Returns where the bytes start. */
  #append(bytes: Uint8Array): number {
    const start = this.#end;
    this.#end += bytes.length;
    if (this.#end > this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#end);
      larger.set(this.#bytes.subarray(0, start));
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, start);
    return start;
  }
}
