// Reads a lake file back, a row group at a time, with each value as it was written.

import { type FileMetaData, parquetMetadata, parquetReadObjects, parquetSchema, type RowGroup } from "hyparquet";
import { TidemarkError } from "../../errors.js";
import type { FlatRow } from "../../records/flat.js";
import { NS_PER_MS } from "../../time.js";
import type { TimeRange, WindowFields } from "../sink.js";
import { includes, type LakeFile, overlaps, TABLE_COLUMNS, type TableName } from "./layout.js";

const WINDOW_COLUMNS: (keyof WindowFields)[] = ["symbol", "event_ts", "seq", "window_size", "window_start"];

// The library's own decoder would drop a byte order mark at the start of a text.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const parsers = {
  stringFromBytes: (bytes?: Uint8Array) => bytes && decoder.decode(bytes),
  timestampFromMilliseconds: (millis: bigint) => Number(millis),
  timestampFromMicroseconds: (micros: bigint) => Number(micros / 1000n),
  timestampFromNanoseconds: (nanos: bigint) => Number(nanos / NS_PER_MS),
};

interface MapEntries {
  key_value?: { key: string; value: unknown }[];
}

function flatValue(value: unknown): unknown {
  if (typeof value === "bigint") return Number(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  return Object.fromEntries(((value as MapEntries).key_value ?? []).map((entry) => [entry.key, entry.value ?? null]));
}

function mayHold({ columns }: RowGroup, range: TimeRange): boolean {
  const times = columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === "event_ts")?.meta_data?.statistics;
  const [firstMs, lastMs] = [times?.min_value, times?.max_value];
  if (typeof firstMs !== "number" || typeof lastMs !== "number") return true;
  return overlaps({ fromMs: firstMs, toMs: lastMs + 1 }, range);
}

export class StoredFile {
  readonly #name: string;
  readonly #buffer: ArrayBuffer;
  readonly #metadata: FileMetaData;

  constructor({ name, bytes }: LakeFile) {
    this.#name = name;
    this.#buffer = new Uint8Array(bytes).buffer;
    try {
      this.#metadata = parquetMetadata(this.#buffer, { parsers });
    } catch (cause) {
      throw this.#unreadable(cause);
    }
    // Maps are read as lists of entries, because the library's objects lose the key `__proto__`.
    for (const element of this.#metadata.schema) {
      if (element.converted_type === "MAP") delete element.converted_type;
    }
  }

  get sizeBytes(): number {
    return this.#buffer.byteLength;
  }

  windows(range: TimeRange): AsyncGenerator<WindowFields[]> {
    const isInRange = (row: WindowFields) => includes(range, row.event_ts);
    return this.#read(WINDOW_COLUMNS, (group) => mayHold(group, range), isInRange);
  }

  /** Refuses a file with other columns than this build's, which a rewrite would drop or invent. */
  rowsOutside(table: TableName, range: TimeRange): AsyncGenerator<FlatRow[]> {
    const columns = Object.keys(TABLE_COLUMNS[table]);
    if (
      parquetSchema(this.#metadata)
        .children.map(({ element }) => element.name)
        .join() !== columns.join()
    ) {
      throw new TidemarkError(`cannot rewrite ${this.#name} in TA_LAKE_DIR: its columns are not those of this build`);
    }
    const isOutside = (row: FlatRow) => !includes(range, row.event_ts);
    return this.#read(columns, () => true, isOutside);
  }

  async *#read<Row>(
    columns: string[],
    wants: (group: RowGroup) => boolean,
    keeps: (row: Row) => boolean,
  ): AsyncGenerator<Row[]> {
    const [file, metadata] = [this.#buffer, this.#metadata];
    let rowEnd = 0;
    for (const group of metadata.row_groups) {
      const rowStart = rowEnd;
      rowEnd += Number(group.num_rows);
      if (!wants(group)) continue;
      const rows = await parquetReadObjects({ file, metadata, columns, rowStart, rowEnd, parsers }).catch((cause) => {
        throw this.#unreadable(cause);
      });
      for (const row of rows) for (const column of columns) row[column] = flatValue(row[column]);
      yield (rows as Row[]).filter(keeps);
    }
  }

  #unreadable(cause: unknown): TidemarkError {
    return new TidemarkError(`cannot read ${this.#name} in TA_LAKE_DIR: ${(cause as Error).message}`, { cause });
  }
}
