// What Parquet and Arrow share: named, typed columns, of which only the used ones need to be read.

import { MAX_WATCHED_VALUES } from "../../../assembly/layout.js";
import { unreadable } from "../containers/seekable.js";
import { BlockWriter, MAX_BLOCK_ROWS } from "./blocks.js";
import { dateReader, isNumberRole } from "./cells.js";
import { constantValues, type Slice, textAt } from "./column-values.js";
import type { PieceRequest, Pieces, QuickTable, ReadyRows } from "./pieces.js";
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

/** At most MAX_BLOCK_ROWS, by column. It is valid until the next one is read. */
interface Stripe {
  length: number;
  slices: (Slice | undefined)[];
}

interface NumberedStripe extends Stripe {
  firstLine: number;
}

type Read = (isKept: (position: number) => boolean) => AsyncGenerator<Stripe>;

function rowOf({ slices, firstLine }: NumberedStripe, row: number): TableRow {
  const cells = slices.map((slice) => (slice ? textAt(slice, row) : ""));
  return { line: firstLine + row, cells, original: cells.join(",") };
}

const rowsOf = (stripe: NumberedStripe) => Array.from({ length: stripe.length }, (_, row) => rowOf(stripe, row));

function* partsOf({ length, slices, firstLine }: NumberedStripe): Generator<NumberedStripe, void> {
  for (let skipped = 0; skipped < length; skipped += CHUNK_ROWS) {
    yield {
      length: Math.min(CHUNK_ROWS, length - skipped),
      slices: slices.map((slice) => slice && { ...slice, first: slice.first + skipped }),
      firstLine: firstLine + skipped,
    };
  }
}

/** Knows the values that the watched columns have had. */
class SeenValues {
  readonly #columns: { position: number; seen: Set<string> }[];

  constructor(watched: readonly number[]) {
    this.#columns = watched.map((position) => ({ position, seen: new Set() }));
  }

  hasNew({ length, slices }: Stripe): boolean {
    return this.#columns.some(({ position, seen }) => {
      const slice = slices[position];
      for (let row = 0; slice && row < length && seen.size < MAX_WATCHED_VALUES; row++)
        if (!seen.has(textAt(slice, row))) return true;
      return false;
    });
  }

  add(rows: readonly TableRow[]): void {
    for (const { position, seen } of this.#columns)
      for (const { cells } of rows) if (seen.size < MAX_WATCHED_VALUES) seen.add(cells[position] ?? "");
  }
}

async function* blocksAndRowsOf(
  stripes: AsyncGenerator<NumberedStripe>,
  { heading: { mapping }, local, watched }: PieceRequest,
): Pieces {
  const roles = writtenRoles(mapping);
  const [writer, values] = [new BlockWriter(mapping.kind, roles, local.zone), new SeenValues(watched)];
  const sources = roles.map(
    (role) => mapping.columns[role] ?? constantSlice(mapping.constants?.[role] ?? "", isNumberRole(role)),
  );
  function asBlock(stripe: NumberedStripe): ReadyRows | undefined {
    if (values.hasNew(stripe)) return undefined;
    const slices = sources.map((source) => (typeof source === "number" ? (stripe.slices[source] as Slice) : source));
    const content = writer.write(slices, stripe.length);
    return content && { content, rows: stripe.length, placeOf: (row) => rowOf(stripe, row) };
  }

  function asRows(stripe: NumberedStripe): TableRow[] {
    const rows = rowsOf(stripe);
    values.add(rows);
    return rows;
  }

  for await (const stripe of stripes) {
    const whole = asBlock(stripe);
    if (whole) yield whole;
    else for (const part of partsOf(stripe)) yield asBlock(part) ?? asRows(part);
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

  async function* stripes(): AsyncGenerator<NumberedStripe> {
    const constants = added.map((text) => constantSlice(text));
    let line = 1;
    try {
      for await (const { length, slices } of read((position) => kept?.includes(position) ?? true)) {
        yield { length, slices: [...slices, ...constants], firstLine: line };
        line += length;
        // Pages are read without waiting, and finished writes and signals need their turn.
        await new Promise(setImmediate);
      }
    } catch (cause) {
      throw unreadable(name, cause, format);
    }
  }

  async function* rows(): AsyncGenerator<TableRow[], void, undefined> {
    for await (const stripe of stripes()) for (const part of partsOf(stripe)) yield rowsOf(part);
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
    rows,
    // A block cannot join a date with its time.
    pieces: (request) => (dateReader(request.heading.mapping) ? rows() : blocksAndRowsOf(stripes(), request)),
  };
}
