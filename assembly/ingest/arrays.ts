// Runs the indicators over plain arrays, for `compute`: one series, with no times. The steps are those of a stream.

import { COLUMNS } from "../encode/cells";
import { stepBollinger } from "../indicators/fixed/bollinger";
import { stepMacd } from "../indicators/fixed/macd";
import { stepRsi } from "../indicators/fixed/rsi";
import { Candle } from "../indicators/indicator";
import { outputCount } from "../indicators/names";
import { INSTRUCTION_BYTES, Instruction, programOf } from "../indicators/program";
import { runProgram, stepIndicator } from "../indicators/run";
import { sweep } from "../indicators/sweeps";
import { COLUMN_STRIDE_BYTES, Column, INPUT_ROWS, MAX_VALUE, Op, RESULT_VALUES } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { addressOfValue } from "../state/result";
import { clearState, newState, SignalState } from "../state/signal-state";
import { INPUT_COLUMNS } from "./columns";

/** Of the seven values of a row. */
const LARGEST_SUM = 7 * MAX_VALUE;
const candle = changetype<Candle>(memory.data(offsetof<Candle>(), 8));
const bar = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));
/** Only `@` would look at it. */
const noInstrument = changetype<Instrument>(0);
let series: usize = 0;

export function startArrays(): void {
  if (series === 0) series = newState(config.timeframeCount);
  clearState(changetype<SignalState>(series), config.timeframeCount);
}

/** The input columns hold a bar's values in the order of the result's: open, high, low, close, volume, vwap, count. */
// @inline
function valueAt(at: usize, column: Column): f64 {
  return load<f64>(at + <usize>column * INPUT_ROWS * 8);
}

// @inline
function stepFixed(state: SignalState, close: f64): void {
  stepMacd(state, close);
  stepRsi(state, close);
  stepBollinger(state, close);
  state.lastClose = close;
  state.bars++;
}

/** Whether every row is a valid bar, so that none needs a look of its own. */
function areAllBars(rows: i32): bool {
  let isValid = i64x2.splat(-1);
  // An odd row's neighbour is left from before. At worst it sends the block the slow way.
  for (let at = INPUT_COLUMNS; at < INPUT_COLUMNS + <usize>rows * 8; at += 16) {
    const high = v128.load(at, Column.High * INPUT_ROWS * 8);
    const low = v128.load(at, Column.Low * INPUT_ROWS * 8);
    const volume = v128.load(at, Column.Volume * INPUT_ROWS * 8);
    const ends = f64x2.add(f64x2.abs(v128.load(at)), f64x2.abs(v128.load(at, Column.Close * INPUT_ROWS * 8)));
    const size = f64x2.add(f64x2.add(f64x2.abs(high), f64x2.abs(low)), f64x2.add(ends, volume));
    const isOrdered = v128.and(f64x2.ge(high, low), f64x2.ge(volume, f64x2.splat(0)));
    isValid = v128.and(isValid, v128.and(isOrdered, f64x2.le(size, f64x2.splat(LARGEST_SUM))));
  }
  return i64x2.all_true(isValid);
}

/** Whether no instruction reads another, so that each can go through all rows on its own. */
function isPlainList(): bool {
  const instructions = programOf(config.timeframeCount).instructions;
  for (let at = instructions.head; at < instructions.tail; at += INSTRUCTION_BYTES) {
    if (changetype<Instruction>(at).op !== Op.Indicator) return false;
  }
  return true;
}

function computeColumn(instruction: Instruction, state: usize, rows: i32): void {
  const output = <i32>(instruction.target - addressOfValue(RESULT_VALUES)) >> 3;
  const column = COLUMNS + (Column.Indicators + output) * COLUMN_STRIDE_BYTES;
  for (let row = 0; row < rows; row++) {
    row += sweep(instruction.step, state, instruction.args, INPUT_COLUMNS + row * 8, column + row * 8, rows - row);
    if (row === rows) return;
    const at = INPUT_COLUMNS + <usize>row * 8;
    candle.open = valueAt(at, Column.Open);
    candle.high = valueAt(at, Column.High);
    candle.low = valueAt(at, Column.Low);
    candle.close = valueAt(at, Column.Close);
    candle.volume = valueAt(at, Column.Volume);
    stepIndicator(instruction, state, candle);
    for (let each = 0; each < instruction.n; each++) {
      store<f64>(column + each * COLUMN_STRIDE_BYTES + row * 8, load<f64>(instruction.target + each * 8));
    }
  }
}

/**
 * Takes at most RESULT_ROWS rows, and leaves their outputs in the result's columns. A row with a NaN is no bar. Returns
 * how many it took, which is fewer at an invalid row.
 */
export function computeArrays(rows: i32, readsFixedFields: bool, readsMeans: bool): i32 {
  const state = changetype<SignalState>(series);
  if (isPlainList() && areAllBars(rows)) {
    const instructions = programOf(config.timeframeCount).instructions;
    for (let at = instructions.head; at < instructions.tail; at += INSTRUCTION_BYTES) {
      computeColumn(changetype<Instruction>(at), state.indicators + changetype<Instruction>(at).offsetBytes, rows);
    }
    return rows;
  }
  const outputs = addressOfValue(RESULT_VALUES);
  const outputsEnd = addressOfValue(RESULT_VALUES + outputCount);
  for (let row = 0; row < rows; row++) {
    const at = INPUT_COLUMNS + <usize>row * 8;
    const open = valueAt(at, Column.Open);
    const high = valueAt(at, Column.High);
    const low = valueAt(at, Column.Low);
    const close = valueAt(at, Column.Close);
    const volume = valueAt(at, Column.Volume);
    let size = abs(open) + abs(high) + abs(low) + abs(close) + volume;
    if (readsMeans) size += abs(valueAt(at, Column.Vwap)) + abs(valueAt(at, Column.Count));
    if (size > LARGEST_SUM || high < low || volume < 0) return row;
    if (isNaN(size)) {
      for (let output = outputs; output < outputsEnd; output += 8) store<f64>(output, NaN);
    } else {
      bar.open = open;
      bar.high = high;
      bar.low = low;
      bar.close = close;
      if (readsMeans) bar.setMeans(valueAt(at, Column.Vwap), volume, valueAt(at, Column.Count));
      else bar.weights = f64x2.splat(volume);
      if (readsFixedFields) stepFixed(state, close);
      runProgram(noInstrument, config.timeframeCount, state.indicators, bar, 0);
    }
    let to = COLUMNS + Column.Indicators * COLUMN_STRIDE_BYTES + <usize>row * 8;
    for (let output = outputs; output < outputsEnd; output += 8, to += COLUMN_STRIDE_BYTES)
      store<f64>(to, load<f64>(output));
  }
  return rows;
}
