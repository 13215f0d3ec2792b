// Finds what a source holds, and hands it to the reader of that format.
import { basename } from "node:path";
import { peek } from "./chunks.js";
import type { Content, ReadOptions } from "./content.js";
import { Text } from "./encoding.js";
import { tellsFormat, textFormat } from "./sniff.js";
import type { Source } from "./source.js";

export async function openContent(source: Source, options: ReadOptions): Promise<Content> {
  const notes = [...source.notes];
  const [head, chunks] = await peek(new Text(source, options.encoding, (note) => notes.push(note)).read(), tellsFormat);
  const format = textFormat(head, source.name) === "csv" ? "csv" : "json";
  const named = basename(source.name).replace(/(?<=.)(\.(csv|tsv|txt|dat|log|json|jsonl|ndjson))?(\.gz)?$/i, "");
  const defaultSymbol = options.symbol ?? (source.isNamed ? named : undefined);
  return { format, chunks, defaultSymbol, recognised: { format: format.toUpperCase(), notes } };
}
