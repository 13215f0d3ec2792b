// Each series' newest result, for a library that is asked for it without having listened. Snapshots do not hold it.
// A result that is in the ring of columns anyway stays there, and is copied only if its row is needed while it is newest.

import { outputCount } from "../indicators/names";
import {
  COLUMN_STRIDE_BYTES,
  Column,
  MAX_SYMBOL_BYTES,
  PADDING_BYTES,
  RESULT_ROWS,
  RESULT_VALUES,
  TIMEFRAME_SHIFT,
} from "../layout";
import { copyShort } from "../state/bytes";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { addressOfValue, result, VALUES } from "../state/result";
import { findInstrument } from "../state/symbols";
import { COLUMNS, putHeadingCells } from "./cells";

/** One row of cells follows these fields in memory. */
@unmanaged
class Latest {
  seq: i64;
  /** The row of the ring that has the cells, or -1. */
  row: i32;
  padding: i32;
}

const CELLS_AT = offsetof<Latest>();
/** For each row of the ring, the Latest that leans on it, or 0. */
const OWNERS = memory.data(RESULT_ROWS * 4, 4);

/** The host writes here the symbol that it asks for. */
export const ASKED_SYMBOL = memory.data(MAX_SYMBOL_BYTES + PADDING_BYTES);

export let keepsLatest = false;

export function startKeepingLatest(): void {
  keepsLatest = true;
}

// @inline
function setRow(latest: Latest, row: i32): void {
  if (latest.row >= 0) store<usize>(OWNERS + <usize>latest.row * 4, 0);
  latest.row = row;
}

function copyFromRing(latest: Latest): void {
  const from = COLUMNS + <usize>latest.row * 8;
  for (let column: usize = 0; column < <usize>(Column.Indicators + outputCount); column++) {
    store<f64>(changetype<usize>(latest) + column * 8, load<f64>(from + column * COLUMN_STRIDE_BYTES), CELLS_AT);
  }
  setRow(latest, -1);
}

function newLatest(): usize {
  const latest = changetype<Latest>(heap.alloc(CELLS_AT + <usize>(Column.Indicators + outputCount) * 8 + 16));
  latest.seq = i64.MIN_VALUE;
  latest.row = -1;
  return changetype<usize>(latest);
}

/** `row` is where in the ring the current result is about to go, or -1. A revision of an older bar changes nothing. */
// @inline
export function keepLatest(row: i32): void {
  const series = result.instrument.series(result.flags >> TIMEFRAME_SHIFT);
  if (series.latest === 0) series.latest = newLatest();
  const latest = changetype<Latest>(series.latest);
  const isNewest = result.seq >= latest.seq;
  if (isNewest) setRow(latest, row);
  const owner: usize = row < 0 ? 0 : load<usize>(OWNERS + <usize>row * 4);
  if (owner !== 0) copyFromRing(changetype<Latest>(owner));
  if (!isNewest) return;
  latest.seq = result.seq;
  if (row >= 0) {
    store<usize>(OWNERS + <usize>row * 4, series.latest);
    return;
  }
  const cells = series.latest + CELLS_AT;
  copyShort(cells, VALUES, RESULT_VALUES * 8);
  if (outputCount > 0) copyShort(cells + Column.Indicators * 8, addressOfValue(RESULT_VALUES), <usize>outputCount * 8);
  putHeadingCells(cells, 8);
}

/** Call before an instrument's memory is freed. */
export function releaseLatest(instrument: Instrument): void {
  for (let timeframe = 0; timeframe <= config.timeframeCount; timeframe++) {
    const latest = instrument.series(timeframe).latest;
    if (latest !== 0) setRow(changetype<Latest>(latest), -1);
  }
}

/** Returns the cells, or 0. A listener may ask. */
export function findLatest(symbolBytes: usize, timeframe: i32): usize {
  const instrument = findInstrument(ASKED_SYMBOL, symbolBytes);
  const latest: usize = instrument === null ? 0 : instrument.series(timeframe).latest;
  if (latest === 0) return 0;
  if (changetype<Latest>(latest).row >= 0) copyFromRing(changetype<Latest>(latest));
  return latest + CELLS_AT;
}
