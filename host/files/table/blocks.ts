// Lays out rows of a columnar file as a block, if they are all regular: then the core reads them without any text.
import { BlockColumn, CellForm } from "../../../assembly/layout.js";
import type { Block } from "../../engine/input.js";
import { isOptionalNumber, isPriceRole, isTextRole } from "./cells.js";
import type { BinaryCells, Slice } from "./column-values.js";
import type { Role } from "./mapping.js";

export const MAX_BLOCK_ROWS = 4096;
const MAX_TEXT_BYTES = 4 << 20;
const NAN_HIGH_WORD = 0x7ff80000;

export interface RoleSlice {
  role: Role;
  slice: Slice;
  /** A constant is text, whatever its role. */
  isConstant: boolean;
}

/** Returns false at a null that the form cannot show. */
function gather({ indexes, first }: Slice, { form, words }: BinaryCells, into: Uint32Array): boolean {
  if (indexes === undefined) {
    into.set(words.subarray(2 * first, 2 * first + into.length));
    return true;
  }
  for (let at = 0, row = first; at < into.length; at += 2, row++) {
    const index = indexes[row] as number;
    if (index < 0 && form !== CellForm.Text && form !== CellForm.Double) return false;
    into[at] = index < 0 ? 0 : (words[2 * index] as number);
    into[at + 1] = index >= 0 ? (words[2 * index + 1] as number) : form === CellForm.Text ? 0 : NAN_HIGH_WORD;
  }
  return true;
}

/** A missing or negative amount may stand for none, or for 0. */
function areRegularNumbers(cells: Uint32Array, form: CellForm, role: Role): boolean {
  const [mayBeNegative, mayBeMissing] = [isPriceRole(role) && !isOptionalNumber(role), isOptionalNumber(role)];
  if (form === CellForm.Long) {
    for (let at = 1; at < cells.length && !mayBeNegative; at += 2) if ((cells[at] as number) >= 2 ** 31) return false;
    return true;
  }
  const [numbers, least] = [
    new Float64Array(cells.buffer, cells.byteOffset, cells.length / 2),
    mayBeNegative ? -Number.MAX_VALUE : 0,
  ];
  for (let row = 0; row < numbers.length; row++) {
    const value = numbers[row] as number;
    if (!(value >= least && value <= Number.MAX_VALUE) && !(mayBeMissing && Number.isNaN(value))) return false;
  }
  return true;
}

/** Whether all have 10, 13, 16 or 19 digits. A number of another length could be a date. */
function areEpochs(cells: Uint32Array): boolean {
  let least = 1e9;
  for (let at = 0; at < cells.length; at += 2) {
    const value = ((cells[at + 1] as number) | 0) * 2 ** 32 + (cells[at] as number);
    while (at === 0 && value >= 1000 * least) least *= 1000;
    if (!(value >= least && value < 10 * least)) return false;
  }
  return true;
}

/** The form in which the core is to read the cells, if they are regular in this role. */
function formFor(
  { role, isConstant }: RoleSlice,
  { form, hasZone }: BinaryCells,
  cells: Uint32Array,
  zone: string,
): CellForm | undefined {
  if (role === "time") {
    if (form === CellForm.Long) return areEpochs(cells) ? CellForm.Epoch : undefined;
    return form === CellForm.Time && (hasZone || zone === "UTC") ? form : undefined;
  }
  if (isConstant) return form;
  if (isTextRole(role))
    return form === CellForm.Text || (form === CellForm.Long && role !== "conditions") ? form : undefined;
  return (form === CellForm.Double || form === CellForm.Long) && areRegularNumbers(cells, form, role)
    ? form
    : undefined;
}

/** The part of the texts that the cells point into. */
function usedTexts(cells: Uint32Array, texts: Uint8Array): [start: number, end: number] {
  if (texts.length <= 2 * cells.length) return [0, texts.length];
  let [start, end] = [texts.length, 0];
  for (let at = 0; at < cells.length; at += 2) {
    if (cells[at] === cells[at + 1]) continue;
    start = Math.min(start, cells[at] as number);
    end = Math.max(end, cells[at + 1] as number);
  }
  return [Math.min(start, end), end];
}

export class BlockWriter {
  readonly #zone: string;
  #bytes = new Uint8Array(0);

  /** `zone` is that of times without one. */
  constructor(zone: string) {
    this.#zone = zone;
  }

  /** The block is valid until the next one is written. */
  write(columns: readonly RoleSlice[], rows: number): Block | undefined {
    const cellsAt = (column: number) => columns.length * BlockColumn.Bytes + column * rows * 8;
    let end = cellsAt(columns.length);
    this.#reserve(end);
    for (const [index, column] of columns.entries()) {
      const binary = column.slice.values.binary();
      const cells = new Uint32Array(this.#bytes.buffer, cellsAt(index), 2 * rows);
      const form =
        binary && gather(column.slice, binary, cells) ? formFor(column, binary, cells, this.#zone) : undefined;
      if (binary === undefined || form === undefined) return undefined;
      const { texts = new Uint8Array(0), unitNs = 0 } = binary;
      const [textStart, textEnd] = usedTexts(cells, texts);
      if (textEnd - textStart > MAX_TEXT_BYTES) return undefined;
      this.#reserve(end + textEnd - textStart);
      this.#bytes.set(texts.subarray(textStart, textEnd), end);
      const view = new DataView(this.#bytes.buffer, index * BlockColumn.Bytes);
      view.setUint32(BlockColumn.Form, form, true);
      view.setUint32(BlockColumn.Cells, cellsAt(index), true);
      view.setInt32(BlockColumn.Texts, end - textStart, true);
      view.setBigInt64(BlockColumn.UnitNs, BigInt(unitNs), true);
      end += textEnd - textStart;
    }
    return { bytes: this.#bytes.subarray(0, end), rows };
  }

  #reserve(sizeBytes: number): void {
    if (sizeBytes <= this.#bytes.length) return;
    const bytes = new Uint8Array(2 * sizeBytes);
    bytes.set(this.#bytes);
    this.#bytes = bytes;
  }
}
