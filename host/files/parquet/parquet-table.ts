// A Parquet file as a table.

import { type FileMetaData, parquetMetadataAsync, parquetSchema, type SchemaTree } from "hyparquet";
import { type Seekable, unreadable } from "../containers/seekable.js";
import type { InputFile } from "../input-file.js";
import { MAX_BLOCK_ROWS } from "../table/blocks.js";
import { type ColumnarTable, columnarTable } from "../table/columnar-table.js";
import { cellType } from "./cells.js";
import { type Column, ColumnCursor, isList } from "./column.js";
import { compressorsFor } from "./compressors.js";
import { Room } from "./room.js";

const FIRST_ROWS = 1024;
const MAX_FOOTER_BYTES = 64 << 20;

/** A list is one column under its own name. A struct gives one column for each field, named `parent.field`. */
function columnsOf(schemaPath: SchemaTree[], tree: SchemaTree): Column[] {
  const path = [...schemaPath, tree];
  if (tree.children.length > 0) return tree.children.flatMap((child) => columnsOf(path, child));
  const isAlone = path.slice(1).every(({ children }) => children.length <= 1);
  const name = isList(path) && isAlone ? (tree.path[0] ?? "") : tree.path.join(".");
  const type = cellType(tree.element);
  return [
    { name, schemaPath: path, element: tree.element, ...(isList(path) ? { kind: "text", text: type.text } : type) },
  ];
}

function readMetadata(seekable: Seekable): Promise<FileMetaData> {
  const slice = async (start: number, end = seekable.sizeBytes) => {
    if (end - start > MAX_FOOTER_BYTES) throw new Error("its footer is over 64 MiB");
    return (await seekable.read(start, end - start)).buffer as ArrayBuffer;
  };
  return parquetMetadataAsync({ byteLength: seekable.sizeBytes, slice }, { geoparquet: false });
}

export async function parquetTable(
  name: string,
  file: NonNullable<InputFile["columnar"]>,
  symbol?: string,
): Promise<ColumnarTable> {
  const metadata = await readMetadata(file.seekable).catch((cause) => {
    throw unreadable(name, cause, "Parquet");
  });
  const root = parquetSchema(metadata);
  const columns = root.children.flatMap((child) => columnsOf([root], child));
  const codecs = metadata.row_groups.flatMap((group) => group.columns.map((chunk) => chunk.meta_data?.codec));
  const compressors = await compressorsFor(new Set(codecs));

  return columnarTable({ name, format: "Parquet", columns, symbol }, async function* (isKept) {
    const withRooms = columns.map((column) => ({
      column,
      rooms: { packed: new Room(), dictionary: new Room(), data: new Room(), indexes: new Room() },
    }));
    let rows = 0;
    for (const group of metadata.row_groups) {
      const cursors = withRooms.map(({ column, rooms }, position) => {
        const chunk = group.columns[position];
        if (!chunk?.meta_data || chunk.file_path) throw new Error(`column "${column.name}" is not in this file`);
        return new ColumnCursor(file.seekable, column, chunk.meta_data, compressors, rooms);
      });
      for (let left = Number(group.num_rows); left > 0; ) {
        const kept = cursors.map((cursor, position) => (isKept(position) ? cursor : undefined));
        const ready = await Promise.all(kept.map((cursor) => cursor?.readyRows() ?? left));
        // A file is often opened only for a look at its start.
        const length = Math.min(left, rows === 0 ? FIRST_ROWS : MAX_BLOCK_ROWS, ...ready);
        left -= length;
        rows += length;
        file.readFraction = rows / Number(metadata.num_rows);
        yield { length, slices: kept.map((cursor) => cursor?.take(length)) };
      }
    }
  });
}
