import { INPUT_ROWS, INPUT_STRIDE_BYTES, InputColumn, MAX_SYMBOL_BYTES } from "../../assembly/layout.js";
import type { Core } from "../engine/core.js";
import { eventJson, textOf } from "../engine/events.js";
import type { EventSource } from "../engine/input.js";
import { InputError } from "../errors.js";
import { needsQuoteSizes } from "../settings/index.js";

const MAX_SYMBOL_IDS = 1 << 22;

/** Events in arrival order, one per row. All columns have the same length. */
export interface EventColumns {
  /** Numbers from `engine.symbolId`. */
  symbolId: Uint32Array;
  timeNs: BigInt64Array;
  /** 0 for a trade, 1 for a quote. Needed only when the rows hold both. */
  kind?: Uint8Array;
  price?: Float64Array;
  size?: Float64Array;
  /** Trade ids, which identify duplicates. */
  id?: BigUint64Array;
  bidPrice?: Float64Array;
  bidSize?: Float64Array;
  askPrice?: Float64Array;
  askSize?: Float64Array;
}

const COLUMNS = [
  ["kind", InputColumn.Kind, Uint8Array],
  ["symbolId", InputColumn.SymbolId, Uint32Array],
  ["timeNs", InputColumn.TimeNs, BigInt64Array],
  ["id", InputColumn.Id, BigUint64Array],
  ["price", InputColumn.Price, Float64Array],
  ["size", InputColumn.Size, Float64Array],
  ["bidPrice", InputColumn.BidPrice, Float64Array],
  ["bidSize", InputColumn.BidSize, Float64Array],
  ["askPrice", InputColumn.AskPrice, Float64Array],
  ["askSize", InputColumn.AskSize, Float64Array],
] as const;
const TRADE_COLUMNS = ["price", "size"] as const;
const QUOTE_COLUMNS = ["bidPrice", "bidSize", "askPrice", "askSize"] as const;

function checkColumns(columns: EventColumns, hasQuoteSizes: boolean): void {
  const hasTrades = columns.kind ? columns.kind.includes(0) : columns.price !== undefined || !columns.bidPrice;
  const hasQuotes = columns.kind ? columns.kind.includes(1) : columns.bidPrice !== undefined;
  if (hasTrades && hasQuotes && !columns.kind) throw new InputError("rows of trades and quotes need the kind column");
  const needed: string[] = [
    "symbolId",
    "timeNs",
    ...(hasTrades ? TRADE_COLUMNS : []),
    ...(hasQuotes ? QUOTE_COLUMNS.filter((name) => hasQuoteSizes || name.endsWith("Price")) : []),
  ];
  for (const [name, , type] of COLUMNS) {
    const column: ArrayLike<unknown> | undefined = columns[name];
    if (column === undefined && !needed.includes(name)) continue;
    if (!(column instanceof type && ArrayBuffer.isView(column)))
      throw new InputError(`the column ${name} must be a ${type.name}`);
    if (column.length !== columns.symbolId?.length) {
      throw new InputError(
        `the column ${name} has ${column.length} rows, and symbolId has ${columns.symbolId?.length}`,
      );
    }
  }
}

/** @internal */
export class ColumnInput implements EventSource {
  readonly #core: Core;
  readonly #id: number;
  readonly #symbolIds = new Map<string, number>();
  readonly #symbols: string[] = [];
  #columns: EventColumns | undefined;
  #firstRow = 0;

  constructor(core: Core, id: number) {
    this.#core = core;
    this.#id = id;
  }

  symbolId(symbol: string): number {
    const known = this.#symbolIds.get(symbol);
    if (known !== undefined) return known;
    this.#core.checkReady();
    const text = textOf(symbol);
    if (text === undefined || symbol === undefined || symbol === null) throw new InputError("symbolId takes a symbol");
    if (this.#symbols.length === MAX_SYMBOL_IDS)
      throw new InputError(`an engine gives ${MAX_SYMBOL_IDS} symbol ids at most`);
    const name = new TextEncoder().encode(text.slice(0, MAX_SYMBOL_BYTES + 1));
    const at = this.#core.wasm.exports.registerSymbol(name.length) >>> 0;
    this.#core.wasm.bytes.set(name, at);
    this.#symbolIds.set(symbol, this.#symbols.length);
    return this.#symbols.push(symbol) - 1;
  }

  write(given: EventColumns): void {
    if (typeof given !== "object" || given === null)
      throw new InputError("writeColumns takes an object of typed arrays");
    // Each is read once, because nothing may throw while the core runs.
    const columns = Object.fromEntries(COLUMNS.map(([name]) => [name, given[name]])) as unknown as EventColumns;
    const hasQuoteSizes = needsQuoteSizes(this.#core.settings) || Boolean(columns.bidSize ?? columns.askSize);
    checkColumns(columns, hasQuoteSizes);
    const { wasm } = this.#core;
    const ring: number = wasm.exports.inputColumnsAddress.value;
    const addressOf = (column: InputColumn) => ring + column * INPUT_STRIDE_BYTES;
    const rows = columns.symbolId.length;
    const sources = COLUMNS.flatMap(([name, index, { BYTES_PER_ELEMENT: width }]) => {
      const column = columns[name];
      if (column === undefined || rows === 0) return [];
      return {
        bytes: new Uint8Array(column.buffer, column.byteOffset, rows * width),
        width,
        address: addressOf(index),
      };
    });
    this.#columns = columns;
    this.#core.run(() => {
      if (!columns.kind) wasm.span(addressOf(InputColumn.Kind), INPUT_ROWS).fill(columns.price ? 0 : 1);
      for (const column of hasQuoteSizes ? [] : [InputColumn.BidSize, InputColumn.AskSize])
        wasm.span(addressOf(column), INPUT_ROWS * 8).fill(0);
      for (this.#firstRow = 0; this.#firstRow < rows; this.#firstRow += INPUT_ROWS) {
        // A listener can detach or shrink the arrays.
        if (sources.some(({ bytes, width }) => bytes.length < rows * width)) break;
        const chunkRows = Math.min(INPUT_ROWS, rows - this.#firstRow);
        for (const { bytes, width, address } of sources)
          wasm.bytes.set(bytes.subarray(this.#firstRow * width, (this.#firstRow + chunkRows) * width), address);
        wasm.exports.ingestColumns(chunkRows, columns.id !== undefined, this.#id);
      }
    });
    this.#columns = undefined;
    if (this.#firstRow < rows)
      throw new InputError(`the columns shrank while they were read, at row ${this.#firstRow}`);
  }

  describe(position: number): ReturnType<EventSource["describe"]> {
    const columns = this.#columns;
    const row = this.#firstRow + position;
    const isQuote = columns?.kind ? columns.kind[row] === 1 : !columns?.price;
    const values = (isQuote ? QUOTE_COLUMNS : ([...TRADE_COLUMNS, "id"] as const)).map((name) => [
      name,
      columns?.[name]?.[row],
    ]);
    const symbol = this.#symbols[columns?.symbolId[row] ?? -1];
    return { origin: {}, original: eventJson({ symbol, time: columns?.timeNs[row], ...Object.fromEntries(values) }) };
  }
}
