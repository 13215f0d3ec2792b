import {
  AlertColumn,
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
import type { Compiled } from "../settings/formulas/compile.js";
import type { EngineSettings } from "../settings/index.js";
import { factsOf, type TimeframeFacts } from "../settings/timeframes.js";
import type { Labels } from "./labels.js";
import type { Wasm } from "./wasm.js";

export const STRIDE_CELLS = COLUMN_STRIDE_BYTES / 8;
const SLOTS_AT = Column.SymbolSlot * STRIDE_CELLS;

export function timeframeOf(timeframes: readonly TimeframeFacts[], flags: number): TimeframeFacts {
  return timeframes[flags >> TIMEFRAME_SHIFT] as TimeframeFacts;
}

interface Ring {
  address: number;
  columns: number;
  lengthCell: Control;
}

/** A view of the rows that wait in one of the core's rings of columns. It is valid only until they are drained. */
class Rows {
  length = 0;
  cells: Float64Array = new Float64Array(0);
  /** The configured ones, then that of input bars. */
  readonly timeframes: readonly TimeframeFacts[];
  readonly #wasm: Wasm;
  readonly #ring: Ring;
  #symbols: (string | undefined)[] = [];
  #symbolsForgotten = 0;

  constructor(wasm: Wasm, settings: EngineSettings, ring: Ring) {
    this.timeframes = [...settings.timeframes, settings.inputBarSize].map(factsOf);
    this.#wasm = wasm;
    this.#ring = ring;
  }

  refresh(): void {
    const wasm = this.#wasm;
    const { address, columns, lengthCell } = this.#ring;
    this.length = wasm.cell(lengthCell);
    if (this.cells.length === 0) this.cells = new Float64Array(wasm.bytes.buffer, address, columns * STRIDE_CELLS);
    if (wasm.cell(Control.SymbolsForgotten) !== this.#symbolsForgotten) {
      this.#symbolsForgotten = wasm.cell(Control.SymbolsForgotten);
      this.#symbols = [];
    }
  }

  column(column: Column): Float64Array {
    return this.cells.subarray(column * STRIDE_CELLS, (column + 1) * STRIDE_CELLS);
  }

  value(column: number, row: number): number {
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
    const { cells, length } = this;
    const symbols = this.#symbols;
    for (let row = 0; row < length; row++) {
      const slot = (cells[SLOTS_AT + row] as number) | 0;
      into[row] = symbols[slot] ?? this.#nameOf(slot);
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
}

export class AlertRows extends Rows {
  readonly names: readonly string[];

  constructor(wasm: Wasm, settings: EngineSettings, names: readonly string[]) {
    const address = wasm.exports.alertColumnsAddress.value;
    super(wasm, settings, { address, columns: AlertColumn.Count, lengthCell: Control.AlertRows });
    this.names = names;
  }

  name(row: number): string {
    return this.names[this.value(AlertColumn.Index, row)] ?? "";
  }

  isActive(row: number): boolean {
    return this.value(AlertColumn.IsActive, row) === 1;
  }
}

/** Bars with their signals, and the other output that waits with them. */
export class ResultRows extends Rows {
  /** In the order of their columns. */
  readonly indicatorKeys: readonly string[];
  /** The key for each other spelling of one. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly definitions: Compiled["definitions"];
  readonly settings: EngineSettings;
  readonly alerts: AlertRows;
  readonly labels: Labels;
  readonly #wasm: Wasm;
  readonly #textRings: number;

  constructor(
    wasm: Wasm,
    settings: EngineSettings,
    { indicatorKeys, aliases, alertNames, definitions }: Compiled,
    labels: Labels,
  ) {
    const { columnsAddress, textRingsAddress } = wasm.exports;
    super(wasm, settings, { address: columnsAddress.value, columns: RESULT_COLUMNS, lengthCell: Control.ResultRows });
    this.indicatorKeys = indicatorKeys;
    this.aliases = aliases;
    this.definitions = definitions;
    this.settings = settings;
    this.alerts = new AlertRows(wasm, settings, alertNames);
    this.labels = labels;
    this.#wasm = wasm;
    this.#textRings = textRingsAddress.value;
  }

  override refresh(): void {
    super.refresh();
    if (this.alerts.names.length > 0) this.alerts.refresh();
  }

  /** All encoded records of a stream, or all messages of a lane. */
  text(ring: Stream | Lane): Uint8Array {
    return this.#wasm.span(this.#textRings + ring * TEXT_RING_BYTES, this.#wasm.cell(Control.TextBytes + ring));
  }
}
