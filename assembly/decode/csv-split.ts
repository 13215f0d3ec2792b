// Splits a line of CSV into cells, and notes each in its column's field.
import { MAX_CSV_COLUMNS } from "../layout";
import { allocateZeroed } from "../state/bytes";
import { Field } from "./fields";
import { SCRATCH_TEXT_BYTES } from "./input";
import { NEWLINE, QUOTE } from "./json-syntax";
import { PLAN_BYTES, Plan } from "./shapes";

// No line lies this low in memory.
export const BAD_QUOTING: usize = 0;
export const BAD_COUNT: usize = 1;

@unmanaged
export class CsvLayout {
  columns: i32;
  delimiter: u32;

  get plan(): Plan {
    return changetype<Plan>(changetype<usize>(this) + offsetof<CsvLayout>());
  }

  /** The address of a column's field. */
  fieldOf(column: i32): usize {
    return changetype<usize>(this.plan) + PLAN_BYTES + ((<usize>column) << 2);
  }

  /** Where cells with doubled quotes are decoded to. */
  get unquoted(): usize {
    return this.fieldOf(MAX_CSV_COLUMNS);
  }
}

const UNQUOTED_BYTES: usize = 16 * (SCRATCH_TEXT_BYTES + 1);
let unquotedEnd: usize = 0;

export function newCsvLayout(): CsvLayout {
  return changetype<CsvLayout>(
    allocateZeroed(offsetof<CsvLayout>() + PLAN_BYTES + MAX_CSV_COLUMNS * 4 + UNQUOTED_BYTES + 32),
  );
}

export function isBlank(byte: u8, delimiter: u32): bool {
  return (byte === 0x20 || byte === 0x0d || byte === 0x09) && <u32>byte !== delimiter;
}

/** Returns the position of the delimiter or newline after the cell, or 0 when its quotes are wrong. */
export function readCell(cellStart: usize, layout: CsvLayout, field: Field): usize {
  const delimiter = layout.delimiter;
  let start = cellStart;
  if (load<u8>(start) <= QUOTE) {
    while (isBlank(load<u8>(start), delimiter)) start++;
    if (load<u8>(start) === QUOTE) return readQuotedCell(start + 1, layout, field);
  }
  let stop = start;
  while (true) {
    const bytes = v128.load(stop);
    const isStop = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>delimiter)), i8x16.eq(bytes, i8x16.splat(<i8>NEWLINE)));
    const stops = i8x16.bitmask(isStop);
    stop += <usize>ctz(stops | 0x10000);
    if (stops !== 0) break;
  }
  let end = stop;
  while (load<u8>(end - 1) <= 0x20 && end > start && isBlank(load<u8>(end - 1), delimiter)) end--;
  field.setText(start, end);
  return stop;
}

// @inline
function laneBits(first: v128, second: v128, third: v128, fourth: v128): u64 {
  const low = <u32>(i8x16.bitmask(first) | (i8x16.bitmask(second) << 16));
  return <u64>low | ((<u64>(i8x16.bitmask(third) | (i8x16.bitmask(fourth) << 16))) << 32);
}

// @inline
function bitsOfEqual(block: usize, byte: v128): u64 {
  return laneBits(
    i8x16.eq(v128.load(block), byte),
    i8x16.eq(v128.load(block, 16), byte),
    i8x16.eq(v128.load(block, 32), byte),
    i8x16.eq(v128.load(block, 48), byte),
  );
}

/** Blanks, control characters and quotes. */
// @inline
function bitsOfLow(block: usize): u64 {
  const quote = i8x16.splat(<i8>QUOTE);
  return laneBits(
    i8x16.le_u(v128.load(block), quote),
    i8x16.le_u(v128.load(block, 16), quote),
    i8x16.le_u(v128.load(block, 32), quote),
    i8x16.le_u(v128.load(block, 48), quote),
  );
}

/**
 * The quick way to split a row, from a bit for each of 64 bytes at a time. Returns the position of its newline, or 0
 * unless it has all of its cells and none of them is padded or quoted.
 */
// @inline
export function splitPlainRow(line: usize, layout: CsvLayout): usize {
  const lastColumn = layout.fieldOf(layout.columns - 1);
  const delimiter = i8x16.splat(<i8>layout.delimiter);
  let column = layout.fieldOf(0);
  let start = line;
  for (let block = line; ; block += 64) {
    const newlines = bitsOfEqual(block, i8x16.splat(<i8>NEWLINE));
    const inRow = newlines ^ (newlines - 1);
    const newline = block + <usize>ctz(newlines);
    let delimiters = bitsOfEqual(block, delimiter) & inRow;
    const stops = delimiters | (newlines & inRow);
    const edges = (stops << 1) | (stops >> 1) | 1 | (1 << 63);
    const odd = bitsOfLow(block) & inRow & ~stops & edges;
    // A line may end in CRLF.
    const hasReturn = odd !== 0;
    if (
      hasReturn &&
      (odd !== (newlines & inRow) >> 1 || load<u8>(newline - 1) !== 0x0d || load<u8>(newline - 2) <= QUOTE)
    )
      return 0;
    for (; delimiters !== 0; delimiters &= delimiters - 1) {
      if (column === lastColumn) return 0;
      const end = block + <usize>ctz(delimiters);
      load<Field>(column).setText(start, end);
      start = end + 1;
      column += 4;
    }
    if (newlines === 0) continue;
    load<Field>(column).setText(start, newline - <usize>hasReturn);
    return column === lastColumn ? newline : 0;
  }
}

/** Returns the position of the newline, or BAD_QUOTING or BAD_COUNT. */
export function splitRow(line: usize, layout: CsvLayout): usize {
  unquotedEnd = layout.unquoted;
  let at = line - 1;
  let column = 0;
  do {
    at = readCell(at + 1, layout, load<Field>(layout.fieldOf(column++)));
  } while (at !== 0 && column < layout.columns && load<u8>(at) !== NEWLINE);
  if (at === 0) return BAD_QUOTING;
  return column === layout.columns && load<u8>(at) === NEWLINE ? at : BAD_COUNT;
}

function readQuotedCell(start: usize, layout: CsvLayout, field: Field): usize {
  let at = start;
  let hasDoubledQuote = false;
  for (; load<u8>(at) !== QUOTE || load<u8>(at, 1) === QUOTE; at++) {
    if (load<u8>(at) === NEWLINE) return 0;
    if (load<u8>(at) !== QUOTE) continue;
    hasDoubledQuote = true;
    at++;
  }
  field.setText(start, at++);
  if (hasDoubledQuote && layout.plan.uses(field)) undoubleQuotes(field);
  while (isBlank(load<u8>(at), layout.delimiter)) at++;
  return <u32>load<u8>(at) === layout.delimiter || load<u8>(at) === NEWLINE ? at : 0;
}

/** A cell that is truncated here is still over every limit, so it is rejected later. */
function undoubleQuotes(field: Field): void {
  const start = unquotedEnd;
  for (let at = field.start; at < field.end && unquotedEnd - start <= <usize>SCRATCH_TEXT_BYTES; at++) {
    store<u8>(unquotedEnd++, load<u8>(at));
    if (load<u8>(at) === QUOTE) at++;
  }
  field.start = start;
  field.end = unquotedEnd;
}
