// Delimited text as runs of regular rows, which are rewritten in the core's module, and the rows between them.
import { StringDecoder } from "node:string_decoder";
import { MAX_CSV_COLUMNS, RewriteStop } from "../../../assembly/layout.js";
import { type Chunks, PARSED_CHUNK_BYTES } from "../chunks.js";
import { GLANCE_ROWS } from "../table/later-rows.js";
import type { PieceRequest, Pieces, ReadyRows } from "../table/pieces.js";
import { RowRewriter, RUN_BYTES, type Run } from "./row-rewriter.js";
import { type Dialect, RowSplitter, splitChunks } from "./split.js";

const NEWLINE = 0x0a;
/** A shorter run saves less than it costs. After one, twice as many lines are left to the splitter as the time before. */
const MIN_USEFUL_ROWS = 64;
const MAX_SPLIT_LINES = 1024;

function afterLines(bytes: Buffer, start: number, lines: number): number {
  let at = start;
  for (let left = lines; left > 0 && at < bytes.length; left--) at = bytes.indexOf(NEWLINE, at) + 1 || bytes.length;
  return at;
}

/** A rejected row is named by its text, which must be kept for as long as `Content.locate` says. */
const KEPT_RUNS = 3;

function readyRows({ rows, output }: Run, taken: Buffer, room: Buffer, firstLine: number): ReadyRows {
  const text = room.subarray(0, taken.copy(room));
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
  const rooms = Array.from({ length: KEPT_RUNS }, () => Buffer.allocUnsafeSlow(RUN_BYTES));
  let [isAtLineStart, splitLines, runs] = [true, 1, 0];
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        let lines = splitLines;
        if (isAtLineStart && splitter.isBetweenRows && request.isBetweenRows()) {
          const run = rewriter.run(chunk.subarray(at), splitter.nextLine);
          const [firstLine, taken] = [splitter.nextLine, chunk.subarray(at, at + run.takenBytes)];
          splitter.nextLine += run.rows;
          at += run.takenBytes;
          if (run.rows > 0) yield readyRows(run, taken, rooms[runs++ % KEPT_RUNS] as Buffer, firstLine);
          const isWholeRun = run.stop === RewriteStop.End;
          if (isWholeRun && run.rows > 0) continue;
          splitLines = isWholeRun || run.rows >= MIN_USEFUL_ROWS ? 1 : Math.min(2 * splitLines, MAX_SPLIT_LINES);
          lines = Math.max(splitLines, run.stop === RewriteStop.NewValue ? GLANCE_ROWS : 0);
        }
        const end = Math.min(afterLines(chunk, at, lines), at + PARSED_CHUNK_BYTES);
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
