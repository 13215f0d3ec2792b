// Rewrites the regular rows of a file that needs the host's tolerant reader, as that reader would. It stops before any
// other row, which the host then takes. It has nothing to do with the engine's state.
import { BAD_COUNT, CsvLayout, splitPlainRow, splitRow } from "../decode/csv-split";
import { Field } from "../decode/fields";
import { COMMA, NEWLINE, QUOTE } from "../decode/json-syntax";
import { MAX_ID_BYTES, RewriteCell, RewriteStop, RewrittenAs } from "../layout";
import { copyShort } from "../state/bytes";
import { putNumber, Shown, shownBy } from "./numbers";
import { Cell, isNewValue, Rewriter } from "./rewriter";
import { putTime } from "./times";

/** No rewritten row is longer: it has at most ten values, and none is much longer than an id. */
const LONGEST_ROW_BYTES: usize = 16 * MAX_ID_BYTES;

/** Returns the position of the newline, or 0. The host splits otherwise where a cell holds a quote or a control character. */
// @inline
function split(line: usize, layout: CsvLayout): usize {
  const newline = splitPlainRow(line, layout);
  return newline !== 0 ? newline : splitQuotedRow(line, layout);
}

function splitQuotedRow(line: usize, layout: CsvLayout): usize {
  const newline = splitRow(line, layout);
  if (newline <= BAD_COUNT) return 0;
  for (let column = 0; column < layout.columns; column++) {
    const field = load<Field>(layout.fieldOf(column));
    for (let at = field.start; at < field.end; at++) if (load<u8>(at) === QUOTE || load<u8>(at) < 0x20) return 0;
  }
  return newline;
}

/** Whether the text is ASCII, and needs no unwrapping, and no quotes when it is written. The scanner itself drops a null or rounded id. */
// @inline
function isPlainText(start: usize, end: usize): bool {
  if (start === end) return true;
  // As signed bytes, those of wider characters are below a space too.
  if (
    end - start > <usize>MAX_ID_BYTES ||
    load<i8>(start) <= 0x27 ||
    load<u8>(start) === 0x3d ||
    load<i8>(end - 1) <= 0x20
  )
    return false;
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>COMMA)), i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)));
    const odd = i8x16.bitmask(v128.or(marks, i8x16.lt_s(bytes, i8x16.splat(0x20))));
    if (odd !== 0) return <usize>ctz(odd) >= end - at;
  }
  return true;
}

function noteNewTime(rewriter: Rewriter, time: Field): void {
  const date = rewriter.date;
  rewriter.tell(RewriteCell.TimeSpan, time.start);
  rewriter.tell(RewriteCell.TimeSpan + 1, time.end);
  rewriter.tell(RewriteCell.TimeSpan + 2, date === null ? 0 : date.start);
  rewriter.tell(RewriteCell.TimeSpan + 3, date === null ? 0 : date.end);
}

/** The row's votes, in lanes of 16 bits. They count only if all of it is regular. */
let rowVotes: u64 = 0;

/** Returns the end of the row that it wrote, or else a RewriteStop. */
// @inline
function putRow(rewriter: Rewriter, start: usize): usize {
  let to = start;
  let newTime: Field | null = null;
  rowVotes = 0;
  for (let at = rewriter.cells.head, last = rewriter.cells.tail; at < last; at += offsetof<Cell>()) {
    const kind = changetype<Cell>(at).kind;
    const field = changetype<Cell>(at).field;
    const from = field.start;
    const end = field.end;
    if (kind <= RewrittenAs.Text) {
      if (kind !== RewrittenAs.Constant && !isPlainText(from, end)) return RewriteStop.Irregular;
      to = copyShort(to, from, end - from);
    } else if (kind <= RewrittenAs.Amount) {
      const shown = shownBy(from, end);
      if ((rewriter.countedShown & (1 << shown)) === 0) return RewriteStop.Irregular;
      const isVote = shown <= Shown.Comma || (shown <= Shown.EitherWithComma && kind === RewrittenAs.Price);
      rowVotes += (<u64>isVote) << ((<u64>shown) << 4);
      to = shown === Shown.Nothing ? copyShort(to, from, end - from) : putNumber(to, from, end, rewriter.decimalMark);
    } else if (kind === RewrittenAs.Time) {
      const after = putTime(to, rewriter.time, field, rewriter.date, rewriter.hasDates);
      if (after === 0) newTime = field;
      else to = after;
    } else {
      if (isNewValue(changetype<Cell>(at))) return RewriteStop.NewValue;
      continue;
    }
    store<u8>(to++, COMMA);
  }
  store<u8>(to - 1, NEWLINE);
  if (newTime === null) return to;
  noteNewTime(rewriter, newTime);
  return RewriteStop.NewTime;
}

/**
 * Rewrites whole lines from `start`, and returns where it stopped. The rest it tells in its RewriteCells, where the
 * votes add up until the host takes them.
 */
export function rewriteRows(rewriter: Rewriter, start: usize, end: usize, output: usize, outputLimit: usize): usize {
  const layout = rewriter.layout;
  const firstField = load<Field>(layout.fieldOf(0));
  const votes = changetype<usize>(rewriter) + RewriteCell.Votes * 4;
  let stop = RewriteStop.End;
  let line = start;
  let to = output;
  let rows = 0;
  let lastLine = line;
  let lastTo = to;
  let lastVotes = i32x4.splat(0);
  for (; line < end && to + LONGEST_ROW_BYTES < outputLimit; rows++) {
    const newline = split(line, layout);
    // It may be a comment.
    const isRow = newline !== 0 && load<u8>(firstField.start) !== 0x23;
    const after: usize = isRow ? putRow(rewriter, to) : RewriteStop.Irregular;
    if (after <= <usize>RewriteStop.NewValue) {
      stop = <RewriteStop>after;
      break;
    }
    lastLine = line;
    lastTo = to;
    lastVotes = i32x4.extend_low_i16x8_u(i64x2.splat(rowVotes));
    v128.store(votes, i32x4.add(v128.load(votes), lastVotes));
    line = newline + 1;
    to = after;
  }
  // The host judges a new value beside the row before it.
  if (stop === RewriteStop.NewValue && rows > 0) {
    v128.store(votes, i32x4.sub(v128.load(votes), lastVotes));
    line = lastLine;
    to = lastTo;
    rows--;
  }
  rewriter.tell(RewriteCell.Stop, stop);
  rewriter.tell(RewriteCell.Rows, rows);
  rewriter.tell(RewriteCell.OutputEnd, to);
  return line;
}
