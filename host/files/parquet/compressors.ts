// Unpacks pages. The usual codecs have decoders that are several times as fast as hyparquet's.

import { gunzipSync } from "node:zlib";
import type { Compressors } from "hyparquet";
import { loadSizedZstd } from "../containers/codecs.js";
import { scratchSpace, workspace } from "../workspace.js";
import { Room } from "./room.js";

const OWN_CODECS = ["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD"];

/** The core unpacks it, because the libraries take a new buffer for each page. */
export function unpackSnappy(bytes: Uint8Array, sizeBytes: number, room = new Room()): Uint8Array {
  const [wasm, start] = [workspace(), scratchSpace(bytes.length + sizeBytes)];
  const output = start + bytes.length;
  wasm.bytes.set(bytes, start);
  if (!wasm.exports.unpackSnappy(start, output, output, sizeBytes))
    throw new Error("a page does not unpack to its stated size");
  const unpacked = new Uint8Array(room.take(sizeBytes).buffer, 0, sizeBytes);
  unpacked.set(wasm.span(output, sizeBytes));
  return unpacked;
}

export async function compressorsFor(codecs: ReadonlySet<string | undefined>): Promise<Compressors> {
  const needsOthers = [...codecs].some((codec) => !OWN_CODECS.includes(codec ?? ""));
  return {
    ...(needsOthers && (await import("hyparquet-compressors")).compressors),
    SNAPPY: unpackSnappy,
    ...(codecs.has("ZSTD") && { ZSTD: await loadSizedZstd() }),
    GZIP: (bytes, sizeBytes) => new Uint8Array(gunzipSync(bytes, { maxOutputLength: sizeBytes })),
  };
}
