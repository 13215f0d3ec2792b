// Lists the rows of a block for the fast path straight from their cells, with each symbol looked up once.
import { cellOf, columnOf, formOf, kindOf, textBytesOf, textOf, timeAt, valueAt } from "../decode/blocks";
import { hasConditionRules } from "../decode/conditions";
import { isPlainQuote } from "../decode/event";
import { Input } from "../decode/input";
import { BlockColumn, BlockRole, CellForm, Kind, MAX_CONDITIONS_BYTES, MAX_VENUE_BYTES } from "../layout";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { findInstrument } from "../state/symbols";
import { venueKeyOf } from "../window/trade-key";
import { hasRoomForIds, isInFastRange, list, NO_ID, takesFastPath } from "./fast-path";

/** `index` is the row's entry of the dictionary. Without one, nothing is kept. */
function lookUp(input: Input, row: i32, index: i32): Instrument | null {
  const column = columnOf(input.buffer, BlockRole.Symbol);
  const text = cellOf(column, row);
  const found =
    text === 0
      ? findInstrument(input.defaultSymbol, input.defaultSymbolBytes)
      : findInstrument(textOf(column, text), textBytesOf(text));
  if (found === null || found.isUnknown) return null;
  if (index >= 0) input.blockInstruments.keep(index, found);
  return found;
}

/** A price and its size. */
// @inline
function pairOf(block: usize, index: i32, row: i32): v128 {
  return f64x2(valueAt(block, index, row), valueAt(block, index + 1, row));
}

function isListable(block: usize, kind: Kind): bool {
  if (formOf(columnOf(block, BlockRole.Symbol)) === CellForm.Long || kind === Kind.Bar) return false;
  const hasPlainIds = formOf(columnOf(block, BlockRole.Id)) !== CellForm.Text;
  return hasPlainIds && formOf(columnOf(block, BlockRole.Venue)) !== CellForm.Long && !hasConditionRules();
}

/** Takes rows up to a time, for as long as they take the fast path. */
export function listBlockRows(input: Input, untilNs: i64): void {
  const block = input.buffer;
  const kind = kindOf(input);
  if (!isListable(block, kind)) return;
  const known = input.blockInstruments;
  known.refresh();
  const symbols = load<usize>(columnOf(block, BlockRole.Symbol), BlockColumn.Indexes);
  const firstRow = input.blockRow;
  let row = firstRow;
  for (; row < input.blockRows; row++) {
    const timeNs = timeAt(block, row);
    if (timeNs > untilNs || !isInFastRange(timeNs)) break;
    const index = symbols === 0 ? -1 : load<i32>(symbols + (row << 2));
    let instrument = known.find(index);
    if (instrument === null) instrument = lookUp(input, row, index);
    if (instrument === null || !takesFastPath(instrument)) break;
    const first = pairOf(block, 0, row);
    // A trade's price and size stand in for both sides.
    let second = kind === Kind.Quote ? pairOf(block, 2, row) : first;
    if (!isPlainQuote(first, second)) break;
    if (kind === Kind.Trade) {
      const id = cellOf(columnOf(block, BlockRole.Id), row);
      const venues = columnOf(block, BlockRole.Venue);
      const venue = cellOf(venues, row);
      const conditionsBytes = textBytesOf(cellOf(columnOf(block, BlockRole.Conditions), row));
      if (textBytesOf(venue) > <usize>MAX_VENUE_BYTES || conditionsBytes > <usize>MAX_CONDITIONS_BYTES) break;
      second = i64x2(0, NO_ID);
      if (id !== 0 && config.dedup) {
        if (!hasRoomForIds(instrument)) break;
        second = i64x2(load<u64>(id), venueKeyOf(textOf(venues, venue), textBytesOf(venue)));
      }
    }
    input.noteOrder(timeNs);
    input.earliestNs = min(input.earliestNs, timeNs);
    input.latestNs = max(input.latestNs, timeNs);
    list(<u32>(kind === Kind.Quote), instrument, timeNs, first, second);
  }
  input.blockRow = row;
  input.position += row - firstRow;
}
