// What Parquet and Arrow share: named, typed columns, of which only the used ones need to be read.
import { unreadable } from "../containers/seekable.js";
import type { Table, TableRow } from "./table.js";

const PANDAS_INDEX = /^__index_level_\d+__$/;

export interface ColumnarTable extends Table {
  /** From now on the cells of other columns are empty, and cost nothing. */
  keepOnly(positions: readonly number[]): void;
}

interface About {
  name: string;
  format: string;
  columns: readonly { name: string; kind: "number" | "time" | "text" }[];
  /** What the file's folder says. It becomes a column if there is none. */
  symbol: string | undefined;
}

/** Yields some rows at a time, by column. */
type Read = (
  isKept: (position: number) => boolean,
) => AsyncGenerator<{ length: number; cells: (string[] | undefined)[] }>;

function headerOf(columns: About["columns"]): string[] {
  const named = columns.filter(({ name }) => !PANDAS_INDEX.test(name));
  const hasTime = named.some(({ name }) => /^(time|timestamp|date|datetime|ts?)$/i.test(name));
  return columns.map(({ name, kind }) => (PANDAS_INDEX.test(name) && kind === "time" && !hasTime ? "timestamp" : name));
}

export function columnarTable({ name, format, columns, symbol }: About, read: Read): ColumnarTable {
  const header = headerOf(columns);
  const added = symbol === undefined || header.some((column) => /^(symbol|sym|ticker)$/i.test(column)) ? [] : [symbol];
  if (added.length > 0) header.push("symbol");
  let kept: readonly number[] | undefined;
  return {
    name,
    format,
    isRereadable: true,
    header,
    numericColumns: new Set(columns.flatMap(({ kind }, position) => (kind === "number" ? [position] : []))),
    keepOnly(positions) {
      kept = positions;
    },
    async *rows() {
      let line = 0;
      try {
        for await (const { length, cells } of read((position) => kept?.includes(position) ?? true)) {
          for (const constant of added) cells.push(new Array(length).fill(constant));
          yield Array.from({ length }, (_, row): TableRow => {
            const rowCells = cells.map((column) => column?.[row] ?? "");
            return { line: ++line, cells: rowCells, original: rowCells.join(",") };
          });
        }
      } catch (cause) {
        throw unreadable(name, cause, format);
      }
    },
  };
}
