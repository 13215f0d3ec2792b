// Delimited text as runs of regular rows, which are rewritten in the core's module, and the rows between them.
import { StringDecoder } from "node:string_decoder";
import { MAX_CSV_COLUMNS, RewriteStop } from "../../../assembly/layout.js";
import type { Chunks } from "../chunks.js";
import { GLANCE_ROWS } from "../table/later-rows.js";
import type { PieceRequest, Pieces, ReadyRows } from "../table/pieces.js";
import { RowRewriter, type Run } from "./row-rewriter.js";
import { type Dialect, RowSplitter, splitChunks } from "./split.js";

const NEWLINE = 0x0a;
/** A shorter run saves less than it costs. After one, twice as many lines are left to the splitter as the time before. */
const MIN_USEFUL_ROWS = 64;
const MAX_SPLIT_LINES = 1024;
const MAX_SPLIT_BYTES = 1 << 16;

function afterLines(bytes: Buffer, start: number, lines: number): number {
  let at = start;
  for (let left = lines; left > 0 && at < bytes.length; left--) at = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
  return at;
}

function readyRows({ rows, output }: Run, taken: Buffer, firstLine: number): ReadyRows {
  const text = Buffer.from(taken);
  let lines: string[] | undefined;
  return {
    content: output,
    rows,
    placeOf(row) {
      lines ??= text.toString().split(/\r?\n/);
      return { line: firstLine + row, original: lines[row] ?? "" };
    },
  };
}

export async function* delimitedPieces(chunks: Chunks, dialect: Dialect, request: PieceRequest): Pieces {
  const { header, usualWidth, mapping } = request.heading;
  const width = header?.length ?? usualWidth;
  const fits =
    width <= MAX_CSV_COLUMNS &&
    [...Object.values(mapping.columns), ...request.watched].every((column = 0) => column < width);
  if (!fits || dialect.hasQuotedLines || dialect.delimiter > "\x7f") return yield* splitChunks(chunks, dialect);
  const [splitter, decoder] = [new RowSplitter(dialect), new StringDecoder()];
  const rewriter = new RowRewriter(request, dialect.delimiter, width);
  let [isAtLineStart, splitLines] = [true, 1];
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        let lines = splitLines;
        if (isAtLineStart && splitter.isBetweenRows && request.isBetweenRows()) {
          const run = rewriter.run(chunk.subarray(at), splitter.nextLine);
          const ready = readyRows(run, chunk.subarray(at, at + run.takenBytes), splitter.nextLine);
          splitter.nextLine += ready.rows;
          at += run.takenBytes;
          if (ready.rows > 0) yield ready;
          const isWholeRun = run.stop === RewriteStop.End;
          if (isWholeRun && run.rows > 0) continue;
          splitLines = isWholeRun || run.rows >= MIN_USEFUL_ROWS ? 1 : Math.min(2 * splitLines, MAX_SPLIT_LINES);
          lines = Math.max(splitLines, run.stop === RewriteStop.NewValue ? GLANCE_ROWS : 0);
        }
        const end = Math.min(afterLines(chunk, at, lines), at + MAX_SPLIT_BYTES);
        isAtLineStart = chunk[end - 1] === NEWLINE;
        yield splitter.push(decoder.write(chunk.subarray(at, end)));
        at = end;
      }
    }
    yield splitter.push(decoder.end(), true);
  } finally {
    rewriter.close();
  }
}
