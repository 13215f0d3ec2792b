// The data entries of a zip archive. yauzl reads its directory; the entries are inflated and checked here.
import { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { InputError } from "../../errors.js";
import { type Chunks, inflated } from "../chunks.js";
import { isNotData, MAX_FILES, noDataIn, skipNotes, tooManyFiles } from "./folder.js";
import { type Seekable, seekableChunks, unreadable, withNamedErrors } from "./seekable.js";

export interface ZipEntry {
  /** The archive's name, a slash and the path inside it. */
  name: string;
  sizeBytes: number;
  read(): Chunks;
}

const STORED = 0;
const DEFLATED = 8;
/** This counts all entries, not only data: an archive from a Mac has a second entry for each file. */
const MAX_ENTRIES = MAX_FILES * 10;
const OTHER_WORKBOOK_PART = /^(xl\/workbook\.bin|META-INF\/manifest\.xml|Index\/Document\.iwa)$/;

class SeekableReader extends yauzl.RandomAccessReader {
  readonly #seekable: Seekable;

  constructor(seekable: Seekable) {
    super();
    this.#seekable = seekable;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(seekableChunks(this.#seekable, start, end), { objectMode: false });
  }
}

/** The entries are sorted by name, as a folder's files are. */
export async function listZip(name: string, seekable: Seekable) {
  const entries: ZipEntry[] = [];
  const skipped: string[] = [];
  try {
    const reader = new SeekableReader(seekable);
    const zip = await yauzl.fromRandomAccessReaderPromise(reader, seekable.sizeBytes, { autoClose: false });
    if (zip.entryCount > MAX_ENTRIES) throw tooManyFiles(name);
    for await (const entry of zip.eachEntry()) {
      const path = entry.fileName;
      if (OTHER_WORKBOOK_PART.test(path))
        throw new InputError(`${name}: cannot read this kind of workbook: save it as xlsx or CSV`);
      if (path.endsWith("/")) continue;
      if (path.split("/").some(isNotData) || isLink(entry)) skipped.push(path);
      else if (entries.push(entryOf(`${name}/${path}`, seekable, zip, entry)) > MAX_FILES) throw tooManyFiles(name);
    }
  } catch (cause) {
    throw unreadable(name, cause, "zip");
  }
  if (entries.length === 0) throw noDataIn(name, skipped);
  entries.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
  const twice = entries.find((entry, index) => entry.name === entries[index + 1]?.name);
  if (twice) throw new InputError(`${twice.name}: the archive has two entries of this name: unpack the one you want`);
  const isWorkbook = entries.some((entry) => entry.name === `${name}/xl/workbook.xml`);
  return { entries, notes: skipNotes(name, skipped), isWorkbook };
}

function isLink(entry: Entry): boolean {
  return entry.externalFileAttributes >>> 28 === 0xa;
}

function entryOf(name: string, seekable: Seekable, zip: ZipFile, entry: Entry): ZipEntry {
  const { compressionMethod: method, compressedSize: packedBytes, uncompressedSize: sizeBytes } = entry;
  if (entry.isEncrypted()) throw new InputError(`${name}: cannot read an encrypted entry: unpack it first`);
  if (method !== STORED && method !== DEFLATED) {
    throw new InputError(`${name}: cannot read zip compression method ${method}: unpack it first`);
  }
  async function* checked(): Chunks {
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const packed = seekableChunks(seekable, fileDataStart, fileDataStart + packedBytes);
    let [checksum, readBytes] = [0, 0];
    for await (const chunk of method === DEFLATED && packedBytes > 0 ? inflated(packed) : packed) {
      checksum = crc32(chunk, checksum);
      readBytes += chunk.length;
      if (readBytes > sizeBytes) break;
      // The check comes before the last chunk is yielded, so that a small damaged entry is not reported as a bad row.
      if (readBytes === sizeBytes && checksum !== entry.crc32) throw new Error("its checksum does not match");
      yield chunk;
    }
    if (readBytes !== sizeBytes) throw new Error("its size is not the stated one");
  }
  return { name, sizeBytes, read: () => withNamedErrors(name, checked(), "zip") };
}
