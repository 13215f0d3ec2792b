// Flat rows as a Parquet file, for the lake and for `replay --format parquet`.
import { ByteWriter, type ColumnSource, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import type { FlatColumn, FlatType } from "./flat.js";

/** Encoding blocks the thread, so a group is small enough not to hold up signals for long. */
const ROW_GROUP_ROWS = 8192;

export type FlatColumns = Readonly<Record<string, FlatColumn>>;

const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;
const DOUBLE = { type: "DOUBLE" } as const;
const MAP = { converted_type: "MAP", logical_type: { type: "MAP" }, num_children: 1 } as const;

const PARQUET_TYPES: Record<FlatType, Omit<SchemaElement, "name">> = {
  text: TEXT,
  time: {
    type: "INT64",
    converted_type: "TIMESTAMP_MILLIS",
    logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
  },
  flag: { type: "BOOLEAN" },
  int32: { type: "INT32" },
  int64: { type: "INT64" },
  double: DOUBLE,
  textMap: MAP,
  doubleMap: MAP,
};

function schemaElements([name, { type, isNullable }]: [string, FlatColumn]): SchemaElement[] {
  const element: SchemaElement = {
    name,
    ...PARQUET_TYPES[type],
    repetition_type: isNullable ? "OPTIONAL" : "REQUIRED",
  };
  if (element.converted_type !== "MAP") return [element];
  return [
    element,
    { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
    { name: "key", ...TEXT, repetition_type: "REQUIRED" },
    { name: "value", ...(type === "textMap" ? TEXT : DOUBLE), repetition_type: "OPTIONAL" },
  ];
}

function hasNegativeZero(value: unknown): boolean {
  return typeof value === "object"
    ? value !== null && Object.values(value).some(hasNegativeZero)
    : Object.is(value, -0);
}

type Row = Readonly<Record<string, unknown>>;

function columnOf(rows: readonly Row[], name: string, type: FlatType): ColumnSource {
  const data = rows.map((row) => row[name]);
  if (type === "time" || type === "int64") {
    return { name, data: data.map((value) => (value === null ? null : BigInt(value as number))) };
  }
  // The library's dictionary encoding treats 0 and -0 as one value, and would lose the sign.
  const needsPlain = (type === "double" || type === "doubleMap") && data.some(hasNegativeZero);
  return needsPlain ? { name, data, encoding: "PLAIN" } : { name, data };
}

/** Holds at most one row group, and the footer's entry for each group written. */
export class ParquetFile {
  readonly #columns: FlatColumns;
  readonly #write: (bytes: Uint8Array) => void;
  readonly #buffer = new ByteWriter();
  readonly #encoder: ParquetWriter;
  #waiting: Row[] = [];

  /** `write` may keep the bytes that it is given. */
  constructor(columns: FlatColumns, write: (bytes: Uint8Array) => void) {
    this.#columns = columns;
    this.#write = write;
    const entries = Object.entries(columns);
    const schema = [{ name: "root", num_children: entries.length }, ...entries.flatMap(schemaElements)];
    this.#encoder = new ParquetWriter({ writer: this.#buffer, schema, codec: "SNAPPY", statistics: true });
  }

  /** The size of what has been encoded so far. */
  get sizeBytes(): number {
    return this.#buffer.offset;
  }

  /** Rows that are not encoded yet. */
  get waitingRows(): number {
    return this.#waiting.length;
  }

  add(rows: readonly Row[]): void {
    for (const row of rows) {
      if (this.#waiting.push(row) >= ROW_GROUP_ROWS) this.#encodeGroup();
    }
  }

  finish(): void {
    if (this.#waiting.length > 0) this.#encodeGroup();
    this.#encoder.finish();
    this.#handOver();
  }

  #encodeGroup(): void {
    const columnData = Object.entries(this.#columns).map(([name, { type }]) => columnOf(this.#waiting, name, type));
    this.#encoder.write({ columnData, rowGroupSize: ROW_GROUP_ROWS });
    this.#waiting = [];
    this.#handOver();
  }

  #handOver(): void {
    const bytes = this.#buffer.getBytes().slice();
    // The library counts the file's offset apart from the buffer's index, so that the buffer can be reused.
    this.#buffer.index = 0;
    this.#write(bytes);
  }
}
