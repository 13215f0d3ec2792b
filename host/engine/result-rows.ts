import {
  COLUMN_STRIDE_BYTES,
  Column,
  Control,
  type Lane,
  RESULT_COLUMNS,
  ResultFlag,
  type Stream,
  TEXT_RING_BYTES,
  TIMEFRAME_SHIFT,
} from "../../assembly/layout.js";
import type { EngineSettings } from "../settings/index.js";
import { factsOf, type TimeframeFacts } from "../settings/timeframes.js";
import type { Labels } from "./labels.js";
import { indicatorKeys } from "./records.js";
import type { Wasm } from "./wasm.js";

const STRIDE_CELLS = COLUMN_STRIDE_BYTES / 8;

export function timeframeOf(timeframes: readonly TimeframeFacts[], flags: number): TimeframeFacts {
  return timeframes[flags >> TIMEFRAME_SHIFT] as TimeframeFacts;
}

/** A view of the results that wait in the core's output rings. It is valid only until they are drained. */
export class ResultRows {
  length = 0;
  cells: Float64Array = new Float64Array(0);
  /** In the order of their columns. */
  readonly indicatorKeys: readonly string[];
  /** The configured ones, then that of input bars. */
  readonly timeframes: readonly TimeframeFacts[];
  readonly labels: Labels;
  readonly #wasm: Wasm;
  readonly #textRings: number;
  #symbols: (string | undefined)[] = [];
  #symbolsForgotten = 0;

  constructor(wasm: Wasm, settings: EngineSettings, labels: Labels) {
    this.indicatorKeys = indicatorKeys(settings);
    this.timeframes = [...settings.timeframes, settings.inputBarSize].map(factsOf);
    this.labels = labels;
    this.#wasm = wasm;
    this.#textRings = wasm.exports.textRingsAddress.value;
  }

  refresh(): void {
    const wasm = this.#wasm;
    this.length = wasm.cell(Control.ResultRows);
    if (this.cells.length === 0) {
      this.cells = new Float64Array(
        wasm.bytes.buffer,
        wasm.exports.columnsAddress.value,
        RESULT_COLUMNS * STRIDE_CELLS,
      );
    }
    if (wasm.cell(Control.SymbolsForgotten) !== this.#symbolsForgotten) {
      this.#symbolsForgotten = wasm.cell(Control.SymbolsForgotten);
      this.#symbols = [];
    }
  }

  column(column: Column): Float64Array {
    return this.cells.subarray(column * STRIDE_CELLS, (column + 1) * STRIDE_CELLS);
  }

  value(column: Column, row: number): number {
    return this.cells[column * STRIDE_CELLS + row] ?? Number.NaN;
  }

  /** Copies the row's first `columns` values. */
  copyRow(row: number, columns: number, into: Float64Array, at: number): void {
    const { cells } = this;
    for (let column = 0; column < columns; column++) into[at + column] = cells[column * STRIDE_CELLS + row] as number;
  }

  has(flag: ResultFlag, row: number): boolean {
    return (this.value(Column.Flags, row) & flag) !== 0;
  }

  symbol(row: number): string {
    return this.#nameOf(this.value(Column.SymbolSlot, row));
  }

  copySymbols(into: string[]): void {
    const slots = this.column(Column.SymbolSlot);
    for (let row = 0; row < this.length; row++) {
      const slot = (slots[row] as number) | 0;
      into[row] = this.#symbols[slot] ?? this.#nameOf(slot);
    }
  }

  #nameOf(slot: number): string {
    const { exports } = this.#wasm;
    this.#symbols[slot] ??= this.#wasm.text(exports.symbolName(slot), exports.symbolNameBytes(slot));
    return this.#symbols[slot];
  }

  timeframe(row: number): TimeframeFacts {
    return timeframeOf(this.timeframes, this.value(Column.Flags, row));
  }

  source(row: number): string {
    if (!this.has(ResultFlag.OwnSource, row)) return "ta";
    return this.#wasm.text(this.#wasm.exports.ownSourceAddress.value, this.#wasm.exports.ownSourceBytes());
  }

  /** All encoded records of a stream, or all messages of a lane. */
  text(ring: Stream | Lane): Uint8Array {
    return this.#wasm.span(this.#textRings + ring * TEXT_RING_BYTES, this.#wasm.cell(Control.TextBytes + ring));
  }
}
