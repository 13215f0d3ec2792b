import { MAX_LABELS_BYTES, MAX_SYMBOL_BYTES } from "../../assembly/layout.js";
import { ContentError, quoted } from "./text-file.js";

const MAX_COLUMNS = 256;
const MAX_CELLS = 10_000_000;
/** The first of these that a file has names its symbols. */
const SYMBOL_COLUMNS = ["symbol", "ticker", "sym"];

const encoder = new TextEncoder();

/** Reference data: for each symbol, its text in each column, or null where it has none. */
export interface Reference {
  columns: string[];
  rows: [symbol: string, values: (string | null)[]][];
}

/** The index of the symbols' column, or -1. */
export function findSymbolColumn(names: readonly string[], line?: number): number {
  const plain = names.map((name) => name.trim().toLowerCase());
  const name = SYMBOL_COLUMNS.find((each) => plain.includes(each));
  if (name === undefined) return -1;
  if (plain.indexOf(name) === plain.lastIndexOf(name)) return plain.indexOf(name);
  throw new ContentError(`the column ${quoted(name)} comes twice`, line);
}

/** Collects rows, whatever form they came in, and holds them to the limits. */
export class ReferenceRows {
  readonly #columns = new Set<string>();
  readonly #rows = new Map<string, ReadonlyMap<string, string>>();

  addColumn(name: string, line?: number): void {
    if (this.#columns.add(name).size <= MAX_COLUMNS) return;
    throw new ContentError(`there are more than ${MAX_COLUMNS} columns of labels`, line);
  }

  add(written: string, labels: ReadonlyMap<string, string>, line?: number): void {
    const symbol = written.trim();
    if (symbol === "") throw new ContentError("the symbol is empty", line);
    const refuse = (cause: string) => new ContentError(`the symbol ${quoted(symbol)} ${cause}`, line);
    if (encoder.encode(symbol).length > MAX_SYMBOL_BYTES) throw refuse(`is longer than ${MAX_SYMBOL_BYTES} bytes`);
    if (this.#rows.has(symbol)) throw refuse("comes twice");
    for (const name of labels.keys()) this.addColumn(name, line);
    const sizeBytes = encoder.encode(JSON.stringify(Object.fromEntries(labels))).length;
    if (sizeBytes > MAX_LABELS_BYTES) {
      throw refuse(`has ${sizeBytes} bytes of labels as JSON, and the limit is ${MAX_LABELS_BYTES}`);
    }
    if (this.#rows.set(symbol, labels).size * (this.#columns.size + 1) > MAX_CELLS) {
      throw new ContentError(`rows times columns make more than ${MAX_CELLS} cells`, line);
    }
  }

  get reference(): Reference {
    const columns = [...this.#columns];
    const rows: Reference["rows"] = [];
    for (const [symbol, labels] of this.#rows) rows.push([symbol, columns.map((name) => labels.get(name) ?? null)]);
    return { columns, rows };
  }
}
