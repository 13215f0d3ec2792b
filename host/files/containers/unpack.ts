// Takes the packing off a file, however it is nested, until text or a columnar format is left.
import { InputError } from "../../errors.js";
import { gunzipped, measured, peek, watched } from "../chunks.js";
import type { InputFile } from "../input-file.js";
import { MAGIC_BYTES, packagingOf } from "../sniff.js";
import { type Seekable, seekableChunks, spool, spooled, unreadable, withNamedErrors } from "./seekable.js";

const MAX_LAYERS = 4;
/** A tape that only repeats one short row shrinks 410 to 1, and a run of one byte 1,030 to 1. */
const MAX_RATIO = 500;
const FREE_BYTES = 256 << 20;

/** How much a stored file of this size may unpack to. */
export const allowanceBytes = (storedBytes: number): number => FREE_BYTES + MAX_RATIO * storedBytes;

function tooLarge(name: string): InputError {
  return new InputError(`${name}: it unpacks to over ${MAX_RATIO} times its size: if you trust it, unpack it first`);
}

export async function unpack(packed: InputFile, allowedBytes: () => number): Promise<InputFile[]> {
  const { name, containers } = packed;
  const [magic, chunks] = await peek(packed.read(), (head) => head.length >= MAGIC_BYTES || head.includes("\n"));
  if (packed.isRereadable) await chunks.return();
  const file = packed.isRereadable ? packed : { ...packed, read: () => chunks };
  const packaging = packagingOf(magic);
  if (packaging === undefined) return [file];
  if (containers.length === MAX_LAYERS) throw new InputError(`${name}: it is packed more than ${MAX_LAYERS} times`);
  if (packaging === "gzip") return unpack(gunzippedFile(file, allowedBytes), allowedBytes);

  if (packaging === "zstd" || packaging === "xz" || packaging === "bzip2") {
    return unpack(await decodedFile(file, packaging, allowedBytes), allowedBytes);
  }

  const seekable = file.seekable ?? (await spool(file.read()));
  if (packaging !== "zip") return [columnarFile(file, packaging, seekable)];
  const { entries, notes, isWorkbook } = await (await import("./zip.js")).listZip(name, seekable);
  const totalBytes = entries.reduce((sum, entry) => sum + entry.sizeBytes, 0);
  if (totalBytes > allowedBytes()) throw tooLarge(name);
  if (isWorkbook) {
    const { sheets, notes } = await (await import("./workbook/workbook.js")).openWorkbook(name, entries);
    const inherited = { ...file, isRereadable: true, isSheet: true, seekable: undefined };
    return sheets.map((sheet, at) => ({ ...inherited, ...sheet, notes: at === 0 ? [...file.notes, ...notes] : [] }));
  }
  const files: InputFile[] = [];
  for (const entry of entries) {
    const inner: InputFile = {
      ...file,
      ...measured(entry.read, entry.sizeBytes),
      name: entry.name,
      isRereadable: true,
      isNamed: true,
      seekable: undefined,
      containers: ["zip", ...containers],
      notes: files.length === 0 ? [...file.notes, ...notes] : [],
    };
    const share = Math.max(entry.sizeBytes / (totalBytes || 1), 1 / entries.length);
    files.push(...(await unpack(inner, () => allowedBytes() * share)));
  }
  return files;
}

function gunzippedFile(file: InputFile, allowedBytes: () => number): InputFile {
  const read = () => {
    let unpackedBytes = 0;
    return watched(withNamedErrors(file.name, gunzipped(file.read()), "gzip"), (chunk) => {
      unpackedBytes += chunk.length;
      if (unpackedBytes > allowedBytes()) throw tooLarge(file.name);
    });
  };
  return { ...file, read, seekable: undefined, containers: ["gzip", ...file.containers] };
}

async function decodedFile(
  file: InputFile,
  codec: "zstd" | "xz" | "bzip2",
  allowedBytes: () => number,
): Promise<InputFile> {
  const { CODECS } = await import("./codecs.js");
  const packed = await spool(file.read());
  let unpackedBytes = 0;
  const seekable = await spooled((write) =>
    CODECS[codec](packed, (bytes) => {
      unpackedBytes += bytes.length;
      if (unpackedBytes > allowedBytes()) throw tooLarge(file.name);
      write(bytes);
    }),
  ).catch((cause) => {
    throw unreadable(file.name, cause, codec);
  });
  const reading = measured(() => seekableChunks(seekable), seekable.sizeBytes);
  return { ...file, ...reading, isRereadable: true, seekable, containers: [codec, ...file.containers] };
}

function columnarFile(file: InputFile, format: "Parquet" | "Arrow", seekable: Seekable): InputFile {
  const columnar = { format, seekable, readFraction: 0 };
  const read = () => seekableChunks(seekable);
  return { ...file, isRereadable: true, columnar, read, readFraction: () => columnar.readFraction };
}
