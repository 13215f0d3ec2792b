// Rows of a CSV input that come as typed columns, as layout.ts describes. They mean what their text would.
import { BlockColumn, BlockRole, CellForm, Kind } from "../layout";
import { allocatePadded } from "../state/bytes";
import { NS_PER_DAY, shiftDays } from "../text/calendar";
import { printInteger } from "../text/integer-print";
import { epochToNs, MAX_TIME_NS, MIN_TIME_NS, TIME_TOO_EARLY, TIME_TOO_LATE } from "../text/time-parse";
import { dropAmbiguousId } from "./csv-ambiguities";
import { CsvLayout } from "./csv-split";
import { Event, valueCount } from "./event";
import { Input, SCRATCH_TEXT_BYTES } from "./input";

/** A NaN as a double, and negative as a long, which no long of a block is. */
const NULL_BITS: i64 = -1;

// @inline
export function columnOf(block: usize, role: i32): usize {
  return block + role * BlockColumn.Bytes;
}

/** The block lies at the start of the input's ring. Its offsets become addresses here. */
export function offerBlock(input: Input, rows: i32): void {
  const block = input.buffer;
  input.blockRow = 0;
  input.blockRows = rows;
  input.blockPlain.clear();
  const plain = input.blockPlain.push((BlockRole.Count * rows) << 3);
  for (let role = 0; role < BlockRole.Count; role++) {
    const column = columnOf(block, role);
    const cells = load<u32>(column, BlockColumn.Cells);
    const indexes = load<u32>(column, BlockColumn.Indexes);
    const dictionaryBytes = load<u32>(column, BlockColumn.DictionaryBytes);
    const dictionary = input.dictionaries + role * 4;
    if (dictionaryBytes !== 0) {
      heap.free(load<usize>(dictionary));
      store<usize>(dictionary, allocatePadded(dictionaryBytes));
      memory.copy(load<usize>(dictionary), block + cells, dictionaryBytes);
      if (role === BlockRole.Symbol) input.blockInstruments.clear();
    }
    store<usize>(column, plain + ((role * rows) << 3), BlockColumn.Plain);
    const base = indexes === 0 ? block : load<usize>(dictionary) - cells;
    store<usize>(column, base + cells, BlockColumn.Cells);
    store<usize>(column, base + load<u32>(column, BlockColumn.Texts), BlockColumn.Texts);
    if (indexes !== 0) store<usize>(column, block + indexes, BlockColumn.Indexes);
  }
  spreadTimes(columnOf(block, BlockRole.Time), rows);
  for (let index = 0; index < valueCount(kindOf(input)); index++)
    spreadNumbers(columnOf(block, BlockRole.Values + index), rows);
}

// @inline
export function kindOf(input: Input): Kind {
  return changetype<CsvLayout>(input.csv).plan.kind;
}

// Times and numbers are made plain a column at a time, so that the processor fetches many from a dictionary at once.

/** Copies each row's cell to the column's plain cells. Returns their end. */
function gather(column: usize, rows: i32): usize {
  const plain = load<usize>(column, BlockColumn.Plain);
  const cells = load<usize>(column, BlockColumn.Cells);
  const indexes = load<usize>(column, BlockColumn.Indexes);
  const end = plain + (rows << 3);
  if (formOf(column) === CellForm.Absent) for (let to = plain; to < end; to += 8) store<f64>(to, NaN);
  else if (indexes === 0) memory.copy(plain, cells, rows << 3);
  else {
    for (let to = plain, at = indexes; to < end; to += 8, at += 4) {
      const index = load<i32>(at);
      store<i64>(to, index < 0 ? NULL_BITS : load<i64>(cells + (index << 3)));
    }
  }
  return end;
}

/** Leaves nanoseconds, or the time parser's failures. */
function spreadTimes(column: usize, rows: i32): void {
  const plain = load<usize>(column, BlockColumn.Plain);
  const end = gather(column, rows);
  const shiftNs = shiftDays * NS_PER_DAY;
  if (formOf(column) === CellForm.Epoch) {
    for (let at = plain; at < end; at += 8) {
      const timeNs = epochToNs(load<i64>(at));
      store<i64>(at, timeNs < 0 ? timeNs : timeNs + shiftNs);
    }
    return;
  }
  // The bounds are compared in the column's unit, because the product may overflow. Both are whole days.
  const unitNs = load<i64>(column, BlockColumn.UnitNs);
  const least = (MIN_TIME_NS - shiftNs) / unitNs;
  const limit = (MAX_TIME_NS + 1 - shiftNs) / unitNs;
  for (let at = plain; at < end; at += 8) {
    const count = load<i64>(at);
    store<i64>(at, count < least ? TIME_TOO_EARLY : count >= limit ? TIME_TOO_LATE : count * unitNs + shiftNs);
  }
}

function spreadNumbers(column: usize, rows: i32): void {
  const end = gather(column, rows);
  if (formOf(column) !== CellForm.Long) return;
  for (let at = load<usize>(column, BlockColumn.Plain); at < end; at += 8)
    if (load<i64>(at) !== NULL_BITS) store<f64>(at, <f64>load<i64>(at));
}

/** The row's time in nanoseconds, or one of the time parser's failures. */
// @inline
export function timeAt(block: usize, row: i32): i64 {
  return load<i64>(load<usize>(block, BlockRole.Time * BlockColumn.Bytes + BlockColumn.Plain) + (row << 3));
}

/** NaN for a null. */
// @inline
export function valueAt(block: usize, index: i32, row: i32): f64 {
  return load<f64>(load<usize>(columnOf(block, BlockRole.Values + index), BlockColumn.Plain) + (row << 3));
}

// @inline
export function formOf(column: usize): CellForm {
  return load<CellForm>(column, BlockColumn.Form);
}

/** The address of the row's cell, or 0 where it has none. */
// @inline
export function cellOf(column: usize, row: i32): usize {
  if (formOf(column) === CellForm.Absent) return 0;
  const indexes = load<usize>(column, BlockColumn.Indexes);
  const index = indexes === 0 ? row : load<i32>(indexes + (row << 2));
  return index < 0 ? 0 : load<usize>(column, BlockColumn.Cells) + (index << 3);
}

/** `cell` is one of a column of texts, or 0 for none. */
// @inline
export function textOf(column: usize, cell: usize): usize {
  return cell === 0 ? 0 : load<usize>(column, BlockColumn.Texts) + load<usize>(cell);
}

// @inline
export function textBytesOf(cell: usize): usize {
  return cell === 0 ? 0 : load<usize>(cell, 4) - load<usize>(cell);
}

/** `span` is the address of one of the event's texts, which its length follows. A number is printed at `scratch`. */
// @inline
function takeText(column: usize, row: i32, span: usize, scratch: usize): void {
  const cell = cellOf(column, row);
  if (cell === 0) return;
  const isText = formOf(column) === CellForm.Text;
  store<usize>(span, isText ? textOf(column, cell) : scratch);
  store<usize>(span, isText ? textBytesOf(cell) : printInteger(scratch, load<u64>(cell)) - scratch, 4);
}

/** There must be a row left. */
export function nextBlockRow(input: Input): bool {
  const block = input.buffer;
  const event = input.event;
  const spans = changetype<usize>(event);
  const kind = kindOf(input);
  const row = input.blockRow;
  input.blockRow = row + 1;
  input.position++;
  event.reset(block);
  event.recordEnd = block;
  event.kind = kind;
  if (formOf(columnOf(block, BlockRole.Symbol)) === CellForm.Absent) {
    event.symbol = input.defaultSymbol;
    event.symbolBytes = input.defaultSymbolBytes;
  }
  takeText(columnOf(block, BlockRole.Symbol), row, spans + offsetof<Event>("symbol"), input.scratchStart);
  event.setTime(timeAt(block, row));
  for (let index = 0, values = valueCount(kind); index < values; index++)
    event.setValue(index, valueAt(block, index, row));
  if (kind !== Kind.Trade) return true;
  const id = columnOf(block, BlockRole.Id);
  if (formOf(id) === CellForm.Long) {
    const cell = cellOf(id, row);
    if (cell !== 0) event.setIdNumber(load<u64>(cell));
  } else {
    takeText(id, row, spans + offsetof<Event>("id"), 0);
    dropAmbiguousId(event);
  }
  takeText(
    columnOf(block, BlockRole.Venue),
    row,
    spans + offsetof<Event>("venue"),
    input.scratchStart + SCRATCH_TEXT_BYTES,
  );
  takeText(columnOf(block, BlockRole.Conditions), row, spans + offsetof<Event>("conditions"), 0);
  return true;
}
