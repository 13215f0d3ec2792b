// One column of one row group, a page at a time: a row group may be far larger than memory.

import { crc32 } from "node:zlib";
import type { ColumnMetaData, Compressors, SchemaTree } from "hyparquet";
import { assembleLists } from "hyparquet/src/assemble.js";
import { parquetHeader } from "hyparquet/src/column.js";
import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { decompressPage, readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { readPlain } from "hyparquet/src/plain.js";
import { getMaxDefinitionLevel } from "hyparquet/src/schema.js";
import type { ColumnDecoder, PageHeader } from "hyparquet/src/types.js";
import type { Seekable } from "../containers/seekable.js";
import { constantValues, type Slice, type Values } from "../table/column-values.js";
import type { CellType } from "./cells.js";
import { unpackSnappy } from "./compressors.js";
import { areAllDefined, plainValues, readerOf, readRuns, withNulls } from "./flat-pages.js";
import type { Room } from "./room.js";
import { storedValues, withKeptTexts } from "./values.js";

export interface Column extends CellType {
  name: string;
  /** From the schema's root to the leaf. */
  schemaPath: SchemaTree[];
  element: SchemaTree["element"];
}

const MAX_PAGE_BYTES = 256 << 20;
const MAX_PAGE_VALUES = 1 << 25;
/** A page's header has no stated length. Statistics of long texts make it long. */
const HEADER_BYTES = [1 << 12, 1 << 20];
const PARSERS = { ...DEFAULT_PARSERS, timestampFromNanoseconds: (ns: bigint) => ns };

export const isList = (schemaPath: readonly SchemaTree[]) =>
  schemaPath.slice(1).some(({ element }) => element.repetition_type === "REPEATED");

/** The cursors of a column share them, one row group after the other. */
export interface Rooms {
  packed: Room;
  dictionary: Room;
  data: Room;
  indexes: Room;
}

export class ColumnCursor {
  readonly #rooms: Rooms;
  readonly #seekable: Seekable;
  readonly #column: Column;
  readonly #decoder: ColumnDecoder;
  readonly #isList: boolean;
  readonly #end: number;
  #position: number;
  #dictionary: Values | undefined;
  /** The rows of the page that have not been taken. */
  #page: Slice = { values: constantValues(""), first: 0 };
  #leftRows = 0;
  /** The last list so far, which may go on in the next page. */
  #unfinished: unknown[] = [];

  constructor(
    seekable: Seekable,
    column: Column,
    chunk: ColumnMetaData,
    compressors: Compressors | undefined,
    rooms: Rooms,
  ) {
    this.#rooms = rooms;
    this.#seekable = seekable;
    this.#column = column;
    this.#position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.#end = this.#position + Number(chunk.total_compressed_size);
    this.#isList = isList(column.schemaPath);
    // Without its annotations hyparquet leaves the values as they are stored, and rounds none.
    const element = { ...column.element, converted_type: undefined, logical_type: undefined };
    const { type, codec, path_in_schema: pathInSchema } = chunk;
    const { schemaPath } = column;
    this.#decoder = { pathInSchema, type, element, schemaPath, codec, compressors, parsers: PARSERS, utf8: false };
  }

  /** How many rows can be taken at once. It is at least one. Slices that were taken before may be spoiled. */
  async readyRows(): Promise<number> {
    while (this.#leftRows === 0) await this.#readPage();
    return this.#leftRows;
  }

  take(rows: number): Slice {
    const slice = this.#page;
    this.#page = { ...slice, first: slice.first + rows };
    this.#leftRows -= rows;
    return slice;
  }

  async #readPage(): Promise<void> {
    const header = await this.#readHeader();
    const { compressed_page_size: packedBytes, uncompressed_page_size: sizeBytes } = header;
    const values = (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values;
    if (!(Math.max(packedBytes, sizeBytes) <= MAX_PAGE_BYTES && (values ?? 0) <= MAX_PAGE_VALUES)) {
      throw new Error(`a page of column "${this.#column.name}" is over 256 MiB or ${MAX_PAGE_VALUES} values`);
    }
    if (Math.min(sizeBytes, values ?? 0) < 0) throw new Error("a page has a negative size");
    // Values that are not compressed stay where they were read.
    const isCompressed = this.#decoder.codec !== "UNCOMPRESSED" && header.data_page_header_v2?.is_compressed !== false;
    const room = isCompressed ? this.#rooms.packed : undefined;
    const bytes = await this.#seekable.read(this.#position, packedBytes, room?.take.bind(room));
    this.#position += packedBytes;
    if (header.crc !== undefined && header.crc >>> 0 !== crc32(bytes))
      throw new Error("a page's checksum does not match");
    if (header.type === "INDEX_PAGE") return;
    // A Buffer's `slice` does not copy, as the decoders expect.
    const packed = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    if (header.type === "DICTIONARY_PAGE") {
      this.#dictionary = withKeptTexts(
        this.#plainValues(this.#unpacked(packed, sizeBytes, this.#rooms.dictionary), values ?? 0),
      );
      return;
    }
    const { encoding } = header.data_page_header ?? header.data_page_header_v2 ?? {};
    if (encoding === undefined || values === undefined) throw new Error("a page has no header");
    const isUsual = encoding === "PLAIN" || encoding.endsWith("_DICTIONARY");
    const isFlat = isUsual && !this.#isList && this.#decoder.type !== "INT96";
    this.#page = isFlat
      ? this.#decodeFlat(packed, header, values, encoding)
      : this.#decodeAny(packed, header, encoding);
    this.#leftRows = isFlat ? values : this.#page.values.length;
  }

  #unpacked(bytes: Uint8Array, sizeBytes: number, room?: Room): Uint8Array {
    if (sizeBytes > 0 && this.#decoder.codec === "SNAPPY") return unpackSnappy(bytes, sizeBytes, room);
    return sizeBytes === 0
      ? new Uint8Array(0)
      : decompressPage(bytes, sizeBytes, this.#decoder.codec, this.#decoder.compressors);
  }

  #plainValues(bytes: Uint8Array, count: number): Values {
    const decoder = this.#decoder;
    if (decoder.type !== "INT96") return plainValues(bytes, count, decoder, this.#column);
    return storedValues(convert(readPlain(readerOf(bytes), "INT96", count, undefined), decoder), this.#column);
  }

  /** A page's levels, which tell its nulls, and its values. */
  #partsOf(packed: Uint8Array, header: PageHeader, hasLevels: boolean): [levels: Uint8Array, data: Uint8Array] {
    const { data_page_header_v2: second, uncompressed_page_size: sizeBytes } = header;
    if (second) {
      const { repetition_levels_byte_length: start, definition_levels_byte_length: levelBytes } = second;
      const data = packed.subarray(start + levelBytes);
      const isPacked = second.is_compressed !== false;
      return [
        packed.subarray(start, start + levelBytes),
        isPacked ? this.#unpacked(data, sizeBytes - start - levelBytes, this.#rooms.data) : data,
      ];
    }
    const bytes = this.#unpacked(packed, sizeBytes, this.#rooms.data);
    const end = hasLevels ? 4 + readerOf(bytes).view.getUint32(0, true) : 0;
    return [bytes.subarray(4, end), bytes.subarray(end)];
  }

  #decodeFlat(packed: Uint8Array, header: PageHeader, rows: number, encoding: string): Slice {
    const highest = getMaxDefinitionLevel(this.#column.schemaPath);
    const [levelBytes, data] = this.#partsOf(packed, header, highest > 0);
    const isFull = highest === 0 || areAllDefined(levelBytes, rows, highest);
    const levels = isFull ? undefined : readRuns(levelBytes, 32 - Math.clz32(highest), rows, highest + 1);
    const count = levels?.reduce((sum, level) => sum + Number(level === highest), 0) ?? rows;
    const values = encoding === "PLAIN" || count === 0 ? this.#plainValues(data, count) : this.#knownDictionary();
    const indexes =
      values === this.#dictionary
        ? readRuns(data.subarray(1), data[0] ?? 0, count, values.length, this.#rooms.indexes)
        : undefined;
    if (levels === undefined || count === rows) return { values, indexes, first: 0 };
    return { values, indexes: withNulls(levels, highest, indexes), hasNulls: true, first: 0 };
  }

  #knownDictionary(): Values {
    if (this.#dictionary === undefined) throw new Error(`column "${this.#column.name}" lacks its dictionary`);
    return this.#dictionary;
  }

  #entry(index: number): string {
    const dictionary = this.#knownDictionary();
    if (!(index >= 0 && index < dictionary.length)) throw new Error("a page has an index that is out of range");
    return dictionary.text(index);
  }

  #decodeAny(packed: Uint8Array, header: PageHeader, encoding: string): Slice {
    const decoder = this.#decoder;
    const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: sizeBytes } = header;
    const { definitionLevels, repetitionLevels, dataPage } = first
      ? readDataPage(this.#unpacked(packed, sizeBytes), first, decoder)
      : readDataPageV2(packed, header, decoder);
    const isIndexed = encoding.endsWith("_DICTIONARY") && dataPage.length > 0;
    const stored = isIndexed
      ? Array.from(dataPage as number[], (index) => this.#entry(index))
      : convert(dataPage, decoder);
    // Without nulls, numbers can stay in their typed array, in a quarter of the room.
    if (!this.#isList && stored.length === (first ?? second)?.num_values)
      return { values: storedValues(stored, this.#column), first: 0 };
    const rows = assembleLists(
      this.#unfinished,
      definitionLevels,
      repetitionLevels,
      stored,
      decoder.schemaPath,
    ) as unknown[];
    this.#unfinished = this.#isList && this.#position < this.#end ? rows.splice(-1) : [];
    return { values: storedValues(rows, this.#column), first: 0 };
  }

  async #readHeader(): Promise<PageHeader> {
    for (const headerBytes of HEADER_BYTES) {
      const bytes = await this.#seekable.read(this.#position, Math.min(headerBytes, this.#end - this.#position));
      const reader = readerOf(bytes);
      try {
        const header = parquetHeader(reader);
        const isLast = this.#position + bytes.length === this.#end;
        if (header.type === undefined || (reader.offset >= bytes.length && !isLast)) continue;
        this.#position += reader.offset;
        return header;
      } catch {
        // The header may be longer than what was read, so the next size is tried.
      }
    }
    throw new Error(`column "${this.#column.name}" ends before its rows do`);
  }
}
