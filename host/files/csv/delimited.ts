// Opens CSV and other delimited text. A plain file goes to the core as it is; any other is rewritten.

import { type Chunks, peek } from "../chunks.js";
import { type Content, flagsOf, type ReadOptions } from "../content.js";
import { isPlainHeader } from "../table/columns.js";
import { needsTable } from "../table/flags.js";
import { looksLikeData } from "../table/header.js";
import { glancer, judgedInFull, withGlances } from "../table/later-rows.js";
import type { QuickTable } from "../table/pieces.js";
import { describe, zoneOf } from "../table/recognised.js";
import { remembered } from "../table/remembered.js";
import { closing } from "../table/row-chunks.js";
import { tableContent } from "../table/table-content.js";
import { cleanRowTest } from "./clean.js";
import { delimitedPieces } from "./delimited-pieces.js";
import { type Head, readHead } from "./delimiter.js";
import { splitChunks, splitText } from "./split.js";

export interface DelimitedText {
  readonly name: string;
  readonly isRereadable: boolean;
  /** UTF-8 with LF or CRLF, and no byte-order mark. */
  read(): Chunks;
}

const HEAD_BYTES = 1 << 16;
/** A pipe that has sent so many lines of data without a usable header will send none. */
const MAX_LINES_WITHOUT_HEADER = 5;

export async function openDelimited(text: DelimitedText, options: ReadOptions): Promise<Content> {
  const { name, isRereadable } = text;
  const isEnough = (bytes: Buffer) => bytes.length > HEAD_BYTES || (!isRereadable && showsEnough(bytes, name, options));
  const [bytes, chunks] = await peek(text.read(), isEnough);
  try {
    const headText = isEnough(bytes) ? wholeLines(bytes) : bytes.toString();
    const flags = flagsOf(options);
    const head = await remembered(
      [name, headText, flags],
      async () => readHead(headText, name, flags),
      ({ rows }) => rows.length,
    );
    const { delimiter } = head;
    const about = { name, isRereadable, delimiter, format: delimiter === "\t" ? "TSV" : "CSV" };
    const whole = { ...about, rows: () => splitChunks(text.read(), head) };
    const heading = await judgedInFull(head.rows, whole, options, head.heading);
    const table: QuickTable = {
      ...about,
      rows: () => splitChunks(isRereadable ? text.read() : chunks, head),
      pieces: (request) => delimitedPieces(text.read(), head, request),
    };
    const isClean = cleanRowTest(heading, delimiter, zoneOf(heading, options));
    if (!mayPassThrough({ ...head, heading }, text, options) || !head.rows.slice(heading.rowsBefore).every(isClean)) {
      if (isRereadable) await chunks.return();
      return await tableContent(table, options, { heading, head: head.rows });
    }
    if (!isRereadable) return { ...describe(table, heading, options), chunks };
    const glance = glancer(head.rows, table, options, heading);
    return {
      ...describe(table, heading, options),
      chunks: glance
        ? closing(
            withGlances(chunks, glance, (lines) => splitText(lines, head)),
            chunks,
          )
        : chunks,
      isMisread: (line) => !splitText(line, head).every(isClean),
    };
  } catch (error) {
    await chunks.return();
    throw error;
  }
}

function wholeLines(bytes: Buffer): string {
  return bytes.toString("utf8", 0, bytes.lastIndexOf("\n", HEAD_BYTES) + 1 || HEAD_BYTES);
}

/** A live pipe need send only its header and one row. */
function showsEnough(bytes: Buffer, name: string, options: ReadOptions): boolean {
  if (!bytes.includes("\n")) return false;
  const lines = wholeLines(bytes);
  try {
    const { rows, heading } = readHead(lines, name, options);
    const data = rows.slice(heading.rowsBefore);
    return data.some(looksLikeData) || data.length >= MAX_LINES_WITHOUT_HEADER;
  } catch {
    return splitText(lines, { delimiter: "," }).filter(looksLikeData).length >= MAX_LINES_WITHOUT_HEADER;
  }
}

function mayPassThrough(
  { delimiter, hasQuotedLines, heading, rows }: Head,
  text: DelimitedText,
  options: ReadOptions,
): boolean {
  const { header, mapping, rowsBefore } = heading;
  // A pipe cannot start again for the 1.234 that the core rejects beside semicolons.
  const canRecover = text.isRereadable ? options.canRestart : delimiter !== ";";
  if (!canRecover || options.decimal === "comma" || delimiter === "|" || !header || rowsBefore !== 1) return false;
  if (hasQuotedLines || needsTable(text.name, options)) return false;
  const [{ cells, original } = { cells: [], original: "" }] = rows;
  // The core takes the first of its three delimiters that the header holds.
  const isSplitAlike = /[,;\t]/.exec(original)?.[0] === delimiter && !original.includes("\n");
  return isSplitAlike && cells.join() === header.join() && isPlainHeader(header, mapping);
}
