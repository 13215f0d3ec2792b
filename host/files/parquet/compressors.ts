// Unpacks pages. The usual codecs have decoders that are several times as fast as hyparquet's.

import { gunzipSync } from "node:zlib";
import type { Compressors } from "hyparquet";
import { readVarInt } from "hyparquet/src/thrift.js";
import { snappyUncompressor } from "hysnappy";
import { loadSizedZstd } from "../containers/codecs.js";
import { readerOf } from "./flat-pages.js";

const OWN_CODECS = ["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD"];
let snappy: Compressors["SNAPPY"];

/** The library goes by the size in the data, and would leave an earlier page's bytes in the rest of a larger one. */
function checkedSnappy(): Compressors["SNAPPY"] {
  const unpack = snappyUncompressor();
  return (bytes, sizeBytes) => {
    if (readVarInt(readerOf(bytes)) !== sizeBytes) throw new Error("a page does not unpack to its stated size");
    return unpack(bytes, sizeBytes);
  };
}

export async function compressorsFor(codecs: ReadonlySet<string | undefined>): Promise<Compressors> {
  const needsOthers = [...codecs].some((codec) => !OWN_CODECS.includes(codec ?? ""));
  if (codecs.has("SNAPPY")) snappy ??= checkedSnappy();
  return {
    ...(needsOthers && (await import("hyparquet-compressors")).compressors),
    ...(snappy && { SNAPPY: snappy }),
    ...(codecs.has("ZSTD") && { ZSTD: await loadSizedZstd() }),
    GZIP: (bytes, sizeBytes) => new Uint8Array(gunzipSync(bytes, { maxOutputLength: sizeBytes })),
  };
}
