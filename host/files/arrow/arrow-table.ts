// A Feather or Arrow file as a table.

import { CompressionType, type DataType, setCompressionCodec, Type, tableFromIPC } from "@uwdata/flechette";
import lz4 from "lz4js";
import { DAY_MS } from "../../time.js";
import { loadSizedZstd } from "../containers/codecs.js";
import { unreadable } from "../containers/seekable.js";
import type { InputFile } from "../input-file.js";
import { type CellType, cellType } from "../parquet/cells.js";
import { MAX_BLOCK_ROWS } from "../table/blocks.js";
import { type ColumnarTable, columnarTable } from "../table/columnar-table.js";
import { MAX_BATCH_BYTES, type StoredBatch, storedBatchesOf } from "./batches.js";
import { sliceOf } from "./slices.js";

const EXACT = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };
/** Parquet has no unit of seconds. */
const UNITS = ["MILLIS", "MILLIS", "MICROS", "NANOS"] as const;

/** Values are written as those of Parquet are. */
function cellTypeOf(type: DataType): CellType {
  const like = (element: object) => cellType({ name: "", ...element });
  switch (type.typeId) {
    case Type.Dictionary:
      return cellTypeOf(type.dictionary);
    case Type.Int:
      return { kind: "number", text: String, integer: { scale: 0 } };
    case Type.Float:
      return like({ type: type.precision === 2 ? "DOUBLE" : "FLOAT" });
    case Type.Decimal:
      return like({ logical_type: { type: "DECIMAL", scale: type.scale } });
    case Type.Date: {
      const { text } = like({ converted_type: "DATE" });
      return { kind: "time", text: (timeMs) => text(Number(timeMs) / DAY_MS) };
    }
    case Type.Time:
    case Type.Timestamp: {
      const isAdjustedToUTC = type.typeId === Type.Timestamp && Boolean(type.timezone);
      const logical = {
        type: type.typeId === Type.Time ? "TIME" : "TIMESTAMP",
        unit: UNITS[type.unit],
        isAdjustedToUTC,
      };
      const { text, integer } = like({ logical_type: logical });
      if (type.unit !== 0) return { kind: "time", text, integer };
      const inSeconds = integer && { unitNs: 1e9, hasZone: isAdjustedToUTC };
      return { kind: "time", text: (seconds) => text(BigInt(seconds as number) * 1000n), integer: inSeconds };
    }
    case Type.List:
    case Type.LargeList:
      return { kind: "text", text: (items) => JSON.stringify(Array.from(items as unknown[], String)) };
    default:
      return like({});
  }
}

async function loadDecoder(): Promise<(stored: StoredBatch) => ReturnType<typeof tableFromIPC>> {
  const zstd = await loadSizedZstd();
  return ([bytes]) => {
    let unpackedBytes = 0;
    const codecOf = (unpack: typeof zstd) => ({
      encode: (raw: Uint8Array) => raw,
      decode(packed: Uint8Array, sizeBytes: number) {
        unpackedBytes += sizeBytes;
        if (!(sizeBytes >= 0 && unpackedBytes <= MAX_BATCH_BYTES))
          throw new Error("a record batch unpacks to over 256 MiB");
        const unpacked = unpack(packed, sizeBytes);
        if (unpacked.length !== sizeBytes) throw new Error("a column does not unpack to its stated size");
        return unpacked;
      },
    });
    setCompressionCodec(CompressionType.LZ4_FRAME, codecOf(lz4.decompress));
    setCompressionCodec(CompressionType.ZSTD, codecOf(zstd));
    return tableFromIPC(bytes, EXACT);
  };
}

export async function arrowTable(
  name: string,
  file: NonNullable<InputFile["columnar"]>,
  symbol?: string,
): Promise<ColumnarTable> {
  const decode = await loadDecoder();
  const { fields } = await storedBatchesOf(file.seekable)
    .next()
    .then(({ value }) => decode(value as StoredBatch).schema)
    .catch((cause) => {
      throw unreadable(name, cause, "Arrow");
    });
  const columns = fields.map((field) => ({ name: field.name, ...cellTypeOf(field.type) }));
  return columnarTable({ name, format: "Arrow", columns, symbol }, async function* (isKept) {
    for await (const stored of storedBatchesOf(file.seekable)) {
      const batch = decode(stored);
      // A column of nulls takes no bytes, so a damaged count could otherwise run for ever.
      if (batch.numRows > MAX_BATCH_BYTES) throw new Error("a record batch has too many rows");
      if (batch.children.some(({ length }) => length !== batch.numRows))
        throw new Error("its columns differ in length");
      file.readFraction = stored[1];
      const whole = columns.map((type, position) =>
        isKept(position) ? sliceOf(batch.getChildAt(position), type) : undefined,
      );
      for (let first = 0; first < batch.numRows; first += MAX_BLOCK_ROWS) {
        const length = Math.min(MAX_BLOCK_ROWS, batch.numRows - first);
        yield { length, slices: whole.map((slice) => slice && { ...slice, first }) };
      }
    }
  });
}
