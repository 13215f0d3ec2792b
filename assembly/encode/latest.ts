// Each series' newest result, for a library that is asked for it without having listened. Snapshots do not hold it.
import { outputCount } from "../indicators/names";
import { Column, MAX_SYMBOL_BYTES, PADDING_BYTES, RESULT_VALUES, TIMEFRAME_SHIFT } from "../layout";
import { copyShort } from "../state/bytes";
import { addressOfValue, result, VALUES } from "../state/result";
import { findInstrument } from "../state/symbols";
import { putHeadingCells } from "./cells";

/** The host writes here the symbol that it asks for. */
export const ASKED_SYMBOL = memory.data(MAX_SYMBOL_BYTES + PADDING_BYTES);

export let keepsLatest = false;

export function startKeepingLatest(): void {
  keepsLatest = true;
}

/** It is one row of cells. A revision of an older bar leaves it alone. */
// @inline
export function keepLatest(): void {
  const series = result.instrument.series(result.flags >> TIMEFRAME_SHIFT);
  if (series.latest === 0) series.latest = heap.alloc(<usize>(Column.Indicators + outputCount) * 8 + 16);
  else if (<f64>result.seq < load<f64>(series.latest, Column.Seq * 8)) return;
  const row = series.latest;
  copyShort(row, VALUES, RESULT_VALUES * 8);
  if (outputCount > 0) copyShort(row + Column.Indicators * 8, addressOfValue(RESULT_VALUES), <usize>outputCount * 8);
  putHeadingCells(row, 8);
}

/** Returns the row, or 0. It changes nothing, so a listener may ask. */
export function findLatest(symbolBytes: usize, timeframe: i32): usize {
  const instrument = findInstrument(ASKED_SYMBOL, symbolBytes);
  return instrument === null ? 0 : instrument.series(timeframe).latest;
}
