// Flat JSON records as a table: objects by their keys, arrays by position.
import { InputError } from "../../errors.js";
import type { Table, TableRow } from "../table/table.js";
import { cellOf, fieldsOf, indexName, isNumber, type JsonRecord, type RecordChunks, withSymbol } from "./records.js";

const MAX_KEYS = 1024;
/** The keys of Binance's REST aggTrades, which are the columns of its archives. */
const AGGREGATE_TRADE: Readonly<Record<string, string>> = {
  a: "agg_trade_id",
  p: "price",
  q: "quantity",
  f: "first_trade_id",
  l: "last_trade_id",
  T: "transact_time",
  m: "is_buyer_maker",
  M: "is_best_match",
};

/** Collects the keys of all records, which become the table's columns. */
export class Keys {
  /** Each key, with the first value that it had. */
  readonly firstCells = new Map<string, string>();
  readonly textual = new Set<string | number>();
  objects = 0;
  arrays = 0;
  width = 0;
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  add(records: readonly JsonRecord[]): void {
    for (const record of records) {
      const fields = fieldsOf(withSymbol(record)) ?? [];
      if (fields[0]?.[0] === null) {
        this.arrays++;
        this.width = Math.max(this.width, fields.length);
      } else if (fields.length > 0) this.objects++;
      fields.forEach(([key, text], position) => {
        if (key !== null && !this.firstCells.has(key)) this.firstCells.set(key, cellOf(text));
        if (text !== "null" && !isNumber(text)) this.textual.add(key ?? position);
      });
      if (Math.max(this.firstCells.size, this.width) > MAX_KEYS) {
        throw new InputError(`${this.#name}:${record.line}: the records have more than ${MAX_KEYS} different fields`);
      }
    }
  }

  get header(): string[] | undefined {
    if (this.arrays > this.objects) return undefined;
    const keys = [...this.firstCells.keys()];
    if ([..."apqflT"].every((key) => keys.includes(key))) return keys.map((key) => AGGREGATE_TRADE[key] ?? key);
    return keys.map((key) => (key === "index" ? indexName(keys, this.firstCells.get(key) ?? "") : key));
  }
}

export function jsonFacts(keys: Keys) {
  const { header } = keys;
  const columns = header ? [...keys.firstCells.keys()] : Array.from({ length: keys.width }, (_, position) => position);
  const positions = new Map(columns.map((column, position) => [column, position]));
  const rowOf = (record: JsonRecord): TableRow => {
    const { line, original } = record;
    const fields = fieldsOf(withSymbol(record));
    if (!fields || (fields[0]?.[0] === null) !== (header === undefined)) {
      return { line, original, cells: [original] };
    }
    if (!header) return { line, original, cells: fields.map(([, text]) => cellOf(text)) };
    const cells = columns.map(() => "");
    for (const [key, text] of fields) {
      const position = positions.get(key ?? "");
      if (position !== undefined) cells[position] = cellOf(text);
    }
    return { line, original, cells };
  };
  const numericColumns = new Set(columns.flatMap((column, position) => (keys.textual.has(column) ? [] : [position])));
  return { header, numericColumns, rowOf };
}

export function jsonTable(
  about: Pick<Table, "name" | "format" | "isRereadable">,
  keys: Keys,
  read: () => RecordChunks,
): Table {
  const { rowOf, ...facts } = jsonFacts(keys);
  return {
    ...about,
    ...facts,
    async *rows() {
      for await (const records of read()) if (records.length > 0) yield records.map(rowOf);
    },
  };
}
