// Drives assembly/rewrite/, which turns runs of regular rows into the CSV that the core scans.
import { MAX_REWRITTEN_TIME_BYTES, RewriteCell, RewriteStop, RewrittenAs } from "../../../assembly/layout.js";
import { INPUT_CHUNK_BYTES } from "../../engine/input.js";
import { cellReader, dateReader, isPriceRole, isTextRole } from "../table/cells.js";
import type { Role } from "../table/mapping.js";
import type { PieceRequest } from "../table/pieces.js";
import { writtenConstant, writtenRoles } from "../table/rewrite.js";
import { looksLikeTime, PLAIN_TIME, TimeReader } from "../table/times.js";
import { scratchSpace, workspace } from "../workspace.js";

/** A run's output must fit in one push to the core. */
const OUTPUT_BYTES = INPUT_CHUNK_BYTES;
/** The most that one run takes. */
export const RUN_BYTES = OUTPUT_BYTES / 2;
const NEWLINE = 0x0a;
const AROUND_CLOCK = /^([^:]*:)\d\d(?::\d\d(?:[.,]\d+)?)?((?![\d.,:]).*)$/;

function kindOf(role: Role): RewrittenAs {
  if (role === "time") return RewrittenAs.Time;
  return isTextRole(role) ? RewrittenAs.Text : isPriceRole(role) ? RewrittenAs.Price : RewrittenAs.Amount;
}

export interface Run {
  takenBytes: number;
  rows: number;
  /** Valid until the next run. */
  output: Buffer;
  stop: RewriteStop;
}

export class RowRewriter {
  readonly #request: PieceRequest;
  readonly #times: TimeReader | undefined;
  readonly #handle: number;
  readonly #output = Buffer.allocUnsafeSlow(OUTPUT_BYTES);

  constructor(request: PieceRequest, delimiter: string, width: number) {
    const { mapping } = request.heading;
    const wasm = workspace();
    this.#request = request;
    this.#times = request.conventions && new TimeReader(request.conventions, request.local);
    this.#handle = wasm.exports.newRewriter(delimiter.charCodeAt(0), width, dateReader(mapping) !== undefined);
    const add = (kind: RewrittenAs, column: number) => wasm.exports.addRewrittenCell(this.#handle, kind, column, 0, 0);
    for (const column of request.watched) add(RewrittenAs.Watched, column);
    if (mapping.columns.date !== undefined) add(RewrittenAs.Date, mapping.columns.date);
    for (const role of writtenRoles(mapping)) {
      const column = mapping.columns[role];
      if (column !== undefined) add(kindOf(role), column);
      else
        wasm.exports.addRewrittenCell(
          this.#handle,
          RewrittenAs.Constant,
          0,
          ...wasm.storeText(writtenConstant(mapping, role)),
        );
    }
  }

  /** Takes regular rows from the start of the bytes, which is that of line `firstLine`. */
  run(bytes: Buffer, firstLine: number): Run {
    const wasm = workspace();
    const input = scratchSpace(RUN_BYTES + OUTPUT_BYTES);
    const output = input + RUN_BYTES;
    const { conventions, survey } = this.#request;
    const wholeBytes = bytes.lastIndexOf(NEWLINE, RUN_BYTES - 1) + 1;
    wasm.bytes.set(bytes.subarray(0, wholeBytes), input);
    const mark = conventions === undefined ? 0 : (conventions.decimal === "comma" ? "," : ".").charCodeAt(0);
    // The survey names the first ambiguous number in its error, and so must see that one itself.
    const counts = (each: "point" | "comma") => !survey?.readsNumbers || survey.decimals.hasAmbiguous(each);
    wasm.exports.setDecimalMark(this.#handle, mark, counts("point"), counts("comma"));
    const cells = new Uint32Array(wasm.bytes.buffer, this.#handle, RewriteCell.Count);
    let [at, outputEnd, rows] = [input, output, 0];
    for (let taughtAt = 0; ; taughtAt = at) {
      at = wasm.exports.rewriteRows(this.#handle, at, input + wholeBytes, outputEnd, output + OUTPUT_BYTES);
      rows += cells[RewriteCell.Rows] as number;
      outputEnd = cells[RewriteCell.OutputEnd] as number;
      if (cells[RewriteCell.Stop] !== RewriteStop.NewTime || at === taughtAt || !this.#teach(cells, firstLine + rows))
        break;
    }
    survey?.decimals.addCounts(cells.subarray(RewriteCell.Votes));
    cells.fill(0, RewriteCell.Votes);
    this.#output.set(wasm.span(output, outputEnd - output));
    const stop = cells[RewriteCell.Stop] as RewriteStop;
    return { takenBytes: at - input, rows, output: this.#output.subarray(0, outputEnd - output), stop };
  }

  close(): void {
    workspace().exports.freeRewriter(this.#handle);
  }

  /** Returns false unless the time that the rewriter stopped at is regular. */
  #teach(cells: Uint32Array, line: number): boolean {
    const wasm = workspace();
    const { mapping } = this.#request.heading;
    const [start = 0, end = 0, dateStart = 0, dateEnd = 0] = cells.subarray(RewriteCell.TimeSpan);
    const [time, writtenDate] = [wasm.text(start, end - start), wasm.text(dateStart, dateEnd - dateStart)];
    const row: string[] = [];
    row[mapping.columns.time ?? 0] = time;
    if (mapping.columns.date !== undefined) row[mapping.columns.date] = writtenDate;
    const date = dateReader(mapping)?.(row);
    const [, before = time, after] = AROUND_CLOCK.exec(time) ?? [];
    // Each time of day in digits is a vote.
    if (after === undefined && date !== undefined) return false;
    if (cellReader(mapping, "time")(row) !== time || !looksLikeTime(time)) return false;
    const rewritten = this.#rewritten(before, after, date);
    const parts = [writtenDate, before, after ?? "", ...(rewritten ?? [])].map((part) => Buffer.from(part));
    if (!rewritten || parts.some(({ length }) => length > MAX_REWRITTEN_TIME_BYTES)) return false;
    this.#request.survey?.addTime(time, date, line);
    let at = wasm.exports.teachTime(this.#handle, after !== undefined);
    for (const part of parts) {
      wasm.view.setUint32(at, part.length, true);
      wasm.bytes.set(part, at + 4);
      at += 4 + MAX_REWRITTEN_TIME_BYTES;
    }
    return true;
  }

  /** What stands around the minutes and seconds once they are rewritten, if that is the same all through the hour. */
  #rewritten(before: string, after: string | undefined, date: string | undefined): string[] | undefined {
    const times = this.#times;
    if (times === undefined) return ["", ""];
    if (after === undefined) {
      const whole = times.read(before);
      return PLAIN_TIME.test(whole) ? [whole, ""] : undefined;
    }
    const [first = [], last = []] = ["00:07.25", "59:48.5"].map((clock) => {
      const read = times.read(before + clock + after, date);
      return PLAIN_TIME.test(read) && read.startsWith(clock, 14)
        ? [read.slice(0, 14), read.slice(14 + clock.length)]
        : [];
    });
    // After a hyphen, only a clock with seconds is one.
    if (!times.read(`${before}30${after}`, date).startsWith("30", 14)) return undefined;
    return first.length > 0 && first.join() === last.join() ? first : undefined;
  }
}
