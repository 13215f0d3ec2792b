// Reads a part of a workbook as a stream of tags.
import { StringDecoder } from "node:string_decoder";
import { Parser } from "saxen";
import { MAX_RECORD_BYTES } from "../../../../assembly/layout.js";
import { unreadable } from "../seekable.js";
import type { ZipEntry } from "../zip.js";

export interface XmlReader {
  open?(tag: string, attribute: (name: string) => string | undefined): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** Some programs give every name a prefix. */
const local = (name: string) => name.slice(name.indexOf(":") + 1);

/** Yields after each chunk, so that the caller can pass on what its reader has collected. */
export async function* readXml(part: ZipEntry, reader: XmlReader): AsyncGenerator<void, void> {
  const [parser, decoder] = [new Parser(), new StringDecoder()];
  let bytesSinceTag = 0;
  parser.on("openTag", (tag, attributes, decode) => {
    bytesSinceTag = 0;
    reader.open?.(local(tag), (name) => {
      const all = attributes();
      const value =
        all[name] ?? (name === "id" ? Object.entries(all).find(([key]) => local(key) === name)?.[1] : undefined);
      return value && decode(value);
    });
  });
  parser.on("text", (text, decode) => reader.text?.(decode(text)));
  parser.on("closeTag", (tag) => reader.close?.(local(tag)));
  try {
    for await (const chunk of part.read()) {
      // The parser holds what it has not finished.
      if (bytesSinceTag > 2 * MAX_RECORD_BYTES) throw new Error("a cell is too long");
      bytesSinceTag += chunk.length;
      parser.write(decoder.write(chunk));
      yield;
    }
    parser.end();
  } catch (cause) {
    throw unreadable(part.name, cause, "xlsx");
  }
  yield;
}

export async function readAll(part: ZipEntry | undefined, reader: XmlReader): Promise<void> {
  if (part) for await (const _ of readXml(part, reader));
}
