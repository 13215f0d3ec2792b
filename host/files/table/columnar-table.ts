// What Parquet and Arrow share: named, typed columns, of which only the used ones need to be read.

import { MAX_WATCHED_VALUES } from "../../../assembly/layout.js";
import { unreadable } from "../containers/seekable.js";
import { BlockWriter, MAX_BLOCK_ROWS } from "./blocks.js";
import { dateReader, isNumberRole } from "./cells.js";
import { constantValues, type Slice, textAt } from "./column-values.js";
import type { PieceRequest, Pieces, QuickTable } from "./pieces.js";
import { writtenRoles } from "./rewrite.js";
import type { TableRow } from "./table.js";

const CHUNK_ROWS = 512;
const PANDAS_INDEX = /^__index_level_\d+__$/;

export interface ColumnarTable extends QuickTable {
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

/** At most MAX_BLOCK_ROWS, by column. */
interface Stripe {
  length: number;
  slices: (Slice | undefined)[];
}

type Read = (isKept: (position: number) => boolean) => AsyncGenerator<Stripe>;

function rowOf({ slices }: Stripe, row: number, line: number): TableRow {
  const cells = slices.map((slice) => (slice ? textAt(slice, row) : ""));
  return { line, cells, original: cells.join(",") };
}

function* chunksOf(stripe: Stripe, firstLine: number): Generator<TableRow[], void> {
  for (let first = 0; first < stripe.length; first += CHUNK_ROWS) {
    const length = Math.min(CHUNK_ROWS, stripe.length - first);
    yield Array.from({ length }, (_, row) => rowOf(stripe, first + row, firstLine + first + row));
  }
}

/** The function notes a stripe's values in the watched columns, and tells whether any is new. */
function noveltyTest(watched: readonly number[]): (stripe: Stripe) => boolean {
  const columns = watched.map((position) => ({ position, seen: new Set<string>() }));
  return ({ length, slices }) => {
    let isNew = false;
    for (const { position, seen } of columns) {
      const [slice, before] = [slices[position], seen.size];
      for (let row = 0; slice && row < length && seen.size < MAX_WATCHED_VALUES; row++) seen.add(textAt(slice, row));
      isNew ||= seen.size > before;
    }
    return isNew;
  };
}

async function* piecesOf(
  stripes: AsyncGenerator<[Stripe, number]>,
  { heading: { mapping }, local, watched }: PieceRequest,
): Pieces {
  const roles = writtenRoles(mapping);
  const [writer, hasNewValue] = [new BlockWriter(mapping.kind, roles, local.zone), noveltyTest(watched)];
  const sources = roles.map(
    (role) => mapping.columns[role] ?? constantSlice(mapping.constants?.[role] ?? "", isNumberRole(role)),
  );
  for await (const [stripe, firstLine] of stripes) {
    const slices = sources.map((source) => (typeof source === "number" ? (stripe.slices[source] as Slice) : source));
    // A date would have to be joined with its time.
    const content = !hasNewValue(stripe) && !dateReader(mapping) && writer.write(slices, stripe.length);
    if (content) yield { content, rows: stripe.length, placeOf: (row) => rowOf(stripe, row, firstLine + row) };
    else yield* chunksOf(stripe, firstLine);
  }
}

function constantSlice(text: string, isNumber = false): Slice {
  return { values: constantValues(text, isNumber), indexes: new Int32Array(MAX_BLOCK_ROWS), first: 0 };
}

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

  /** Each with the number of its first row. */
  async function* stripes(): AsyncGenerator<[Stripe, number]> {
    const constants = added.map((text) => constantSlice(text));
    let line = 1;
    try {
      for await (const { length, slices } of read((position) => kept?.includes(position) ?? true)) {
        yield [{ length, slices: [...slices, ...constants] }, line];
        line += length;
        // Pages are read without waiting, and finished writes and signals need their turn.
        await new Promise(setImmediate);
      }
    } catch (cause) {
      throw unreadable(name, cause, format);
    }
  }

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
      for await (const [stripe, firstLine] of stripes()) yield* chunksOf(stripe, firstLine);
    },
    pieces: (request) => piecesOf(stripes(), request),
  };
}
