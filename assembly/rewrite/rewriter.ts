// What the host has said of a file whose rows are to be rewritten, and what has been seen of it.
import { CsvLayout, newCsvLayout } from "../decode/csv-split";
import { FIELD_BYTES, Field } from "../decode/fields";
import { COMMA } from "../decode/json-syntax";
import { MAX_WATCHED_VALUES, RewrittenAs } from "../layout";
import { allocateZeroed, hashBytes } from "../state/bytes";
import { Deque, dequeAt } from "../state/deque";
import { POINT } from "../text/digits";
import { Shown } from "./numbers";
import { TAUGHT_TIME_BYTES, TaughtTime } from "./times";

const WATCHED_PLACES: usize = 4096;

@unmanaged
export class Cell {
  kind: RewrittenAs;
  field: Field;
  /** The hashes of a watched column's values, open-addressed, and how many they are. */
  seen: usize;
  seenCount: i32;
}

/** The host's RewriteCells come first, and the taught time last. */
@unmanaged
export class Rewriter {
  private hostCells: v128;
  private moreHostCells: v128;
  private lastHostCells: v128;
  private cellStorage: v128;
  layout: CsvLayout;
  fields: usize;
  date: Field | null;
  hasDates: bool;
  /** 0 while it is not known, and rows are only looked at. */
  decimalMark: u8;
  /** A bit for each Shown that the host need not see itself. */
  countedShown: i32;

  get cells(): Deque {
    return dequeAt(this, offsetof<Rewriter>("cellStorage"));
  }

  get time(): TaughtTime {
    return changetype<TaughtTime>(changetype<usize>(this) + offsetof<Rewriter>());
  }

  @inline tell(cell: i32, value: usize): void {
    store<u32>(changetype<usize>(this) + ((<usize>cell) << 2), value);
  }
}

export function newRewriter(delimiter: u32, columns: i32, hasDates: bool): Rewriter {
  const rewriter = changetype<Rewriter>(allocateZeroed(offsetof<Rewriter>() + TAUGHT_TIME_BYTES + 16));
  const layout = newCsvLayout();
  layout.delimiter = delimiter;
  layout.columns = columns;
  rewriter.layout = layout;
  rewriter.hasDates = hasDates;
  rewriter.fields = allocateZeroed(<usize>columns * FIELD_BYTES);
  for (let column = 0; column < columns; column++)
    store<usize>(layout.fieldOf(column), rewriter.fields + <usize>column * FIELD_BYTES);
  return rewriter;
}

/** A constant is a text that the rewriter now owns. */
export function addRewrittenCell(
  rewriter: Rewriter,
  kind: RewrittenAs,
  column: i32,
  text: usize,
  textBytes: usize,
): void {
  const isConstant = kind === RewrittenAs.Constant;
  const field = isConstant
    ? changetype<Field>(allocateZeroed(FIELD_BYTES))
    : load<Field>(rewriter.layout.fieldOf(column));
  if (isConstant) field.setText(text, text + textBytes);
  if (kind === RewrittenAs.Date) {
    rewriter.date = field;
    return;
  }
  const cell = changetype<Cell>(rewriter.cells.push(offsetof<Cell>()));
  cell.kind = kind;
  cell.field = field;
  cell.seen = kind === RewrittenAs.Watched ? allocateZeroed(WATCHED_PLACES * 8) : 0;
  cell.seenCount = 0;
}

export function setDecimalMark(
  rewriter: Rewriter,
  mark: u8,
  countsEitherWithPoint: bool,
  countsEitherWithComma: bool,
): void {
  rewriter.decimalMark = mark;
  rewriter.countedShown =
    (1 << Shown.Nothing) |
    ((<i32>(mark !== COMMA)) << Shown.Point) |
    ((<i32>(mark !== POINT)) << Shown.Comma) |
    ((<i32>countsEitherWithPoint) << Shown.EitherWithPoint) |
    ((<i32>countsEitherWithComma) << Shown.EitherWithComma);
}

/** Returns where the host is to write the parts that times.ts lists. */
export function teachTime(rewriter: Rewriter, hasClock: bool): usize {
  rewriter.time.isTaught = true;
  rewriter.time.hasClock = hasClock;
  return rewriter.time.parts;
}

export function freeRewriter(rewriter: Rewriter): void {
  for (let at = rewriter.cells.head; at < rewriter.cells.tail; at += offsetof<Cell>()) {
    const cell = changetype<Cell>(at);
    heap.free(cell.seen);
    if (cell.kind !== RewrittenAs.Constant) continue;
    heap.free(cell.field.start);
    heap.free(changetype<usize>(cell.field));
  }
  rewriter.cells.release();
  heap.free(rewriter.fields);
  heap.free(changetype<usize>(rewriter.layout));
  heap.free(changetype<usize>(rewriter));
}

/** Notes the value, if there is room. */
export function isNewValue(cell: Cell): bool {
  if (cell.seenCount === MAX_WATCHED_VALUES) return false;
  const hash = hashBytes(cell.field.start, cell.field.sizeBytes, 0) | (1 << 63);
  for (let index = <usize>hash; ; index++) {
    const place = cell.seen + ((index & (WATCHED_PLACES - 1)) << 3);
    if (load<u64>(place) === hash) return false;
    if (load<u64>(place) !== 0) continue;
    store<u64>(place, hash);
    cell.seenCount++;
    return true;
  }
}
