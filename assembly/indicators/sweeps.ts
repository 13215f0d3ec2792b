// The commonest indicators over a run of rows, with their state in registers, which is several times as fast as a step for
// each row. A sweep does the very arithmetic of its step. It stops before a row that needs anything else, such as one of the
// warm-up, and leaves that to the step.
import { COLUMN_STRIDE_BYTES, Column, INPUT_ROWS } from "../layout";
import { Average } from "./blocks/average";
import { Moments } from "./blocks/moments";
import { Previous } from "./blocks/previous";
import { RollingSum } from "./blocks/rolling-sum";
import { Strength } from "./blocks/strength";
import { stepAtr } from "./catalogue/atr";
import { stepBbands } from "./catalogue/bbands";
import { stepEma } from "./catalogue/ema";
import { stepMacd } from "./catalogue/macd";
import { stepRsi } from "./catalogue/rsi";
import { stepSma } from "./catalogue/sma";
import { SHRUNK_FRACTION, stepsBeforeRecompute } from "./drift";
import { gainAndLossOf, smoothGainAndLoss } from "./fixed/rsi";
import { greater } from "./greater";
import { Arguments } from "./indicator";

const HIGH: usize = Column.High * INPUT_ROWS * 8;
const LOW: usize = Column.Low * INPUT_ROWS * 8;
const CLOSE: usize = Column.Close * INPUT_ROWS * 8;

// In each of these, `from` is a row of the input columns, and `to` that row in the first output's column.

function sweepSma(sums: RollingSum, period: i32, from: usize, to: usize, rows: i32): i32 {
  const ring = sums.ring;
  if (!ring.isFull(period)) return 0;
  const values = ring.placeOf(0);
  const endBytes = <usize>min(rows, stepsBeforeRecompute(sums.steps, period)) * 8;
  const count = <f64>period;
  let sum = sums.sum;
  let peak = sums.peak;
  let slot = ring.oldest;
  let at: usize = 0;
  for (; at < endBytes; at += 8) {
    const close = load<f64>(from + at, CLOSE);
    const next = sum + (close - load<f64>(values + <usize>slot * 8));
    if (abs(next) < peak * SHRUNK_FRACTION) break;
    sum = next;
    peak = greater(peak, abs(sum));
    store<f64>(values + <usize>slot * 8, close);
    slot = select<i32>(0, slot + 1, slot + 1 === period);
    store<f64>(to + at, sum / count);
  }
  sums.sum = sum;
  sums.peak = peak;
  sums.steps += at >> 3;
  ring.oldest = slot;
  return <i32>(at >> 3);
}

function sweepEma(average: Average, period: i32, from: usize, to: usize, rows: i32): i32 {
  if (average.count < period) return 0;
  const weight = 2.0 / (period + 1);
  let value = average.value;
  for (let at: usize = 0; at < <usize>rows * 8; at += 8) {
    value += (load<f64>(from + at, CLOSE) - value) * weight;
    store<f64>(to + at, value);
  }
  average.moveOn(value, rows);
  return rows;
}

function sweepAtr(state: usize, period: i32, from: usize, to: usize, rows: i32): i32 {
  const previous = changetype<Previous>(state);
  const average = changetype<Average>(state + offsetof<Previous>());
  if (average.count < period) return 0;
  const weight = 1.0 / period;
  let value = average.value;
  let close = previous.value;
  for (let at: usize = 0; at < <usize>rows * 8; at += 8) {
    const high = load<f64>(from + at, HIGH);
    const low = load<f64>(from + at, LOW);
    value += (greater(greater(abs(high - close), abs(low - close)), high - low) - value) * weight;
    close = load<f64>(from + at, CLOSE);
    store<f64>(to + at, value);
  }
  previous.value = close;
  average.moveOn(value, rows);
  return rows;
}

function sweepMacd(state: usize, args: Arguments, from: usize, to: usize, rows: i32): i32 {
  const fastAverage = changetype<Average>(state + 8);
  const slowAverage = changetype<Average>(state + 8 + offsetof<Average>());
  const signalAverage = changetype<Average>(state + 8 + 2 * offsetof<Average>());
  if (signalAverage.count < args.whole(2)) return 0;
  const fastWeight = 2.0 / (min(args.whole(0), args.whole(1)) + 1);
  const slowWeight = 2.0 / (max(args.whole(0), args.whole(1)) + 1);
  const signalWeight = 2.0 / (args.whole(2) + 1);
  let fast = fastAverage.value;
  let slow = slowAverage.value;
  let signal = signalAverage.value;
  for (let at: usize = 0; at < <usize>rows * 8; at += 8) {
    const close = load<f64>(from + at, CLOSE);
    fast += (close - fast) * fastWeight;
    slow += (close - slow) * slowWeight;
    signal += (fast - slow - signal) * signalWeight;
    store<f64>(to + at, fast - slow);
    store<f64>(to + at, signal, COLUMN_STRIDE_BYTES);
    store<f64>(to + at, fast - slow - signal, 2 * COLUMN_STRIDE_BYTES);
  }
  store<i64>(state, load<i64>(state) + rows);
  fastAverage.moveOn(fast, rows);
  slowAverage.moveOn(slow, rows);
  signalAverage.moveOn(signal, rows);
  return rows;
}

function sweepRsi(strength: Strength, period: i32, from: usize, to: usize, rows: i32): i32 {
  if (strength.bars <= period) return 0;
  const count = <f64>period;
  let averages = strength.gainAndLoss;
  let close = strength.close;
  let index = strength.index;
  for (let at: usize = 0; at < <usize>rows * 8; at += 8) {
    const change = load<f64>(from + at, CLOSE) - close;
    close = load<f64>(from + at, CLOSE);
    averages = smoothGainAndLoss(averages, gainAndLossOf(change), count);
    const gain = f64x2.extract_lane(averages, 0);
    const total = gain + f64x2.extract_lane(averages, 1);
    if (change !== 0) index = total === 0 ? 50 : 100 * (gain / total);
    store<f64>(to + at, index);
  }
  strength.gainAndLoss = averages;
  strength.close = close;
  strength.index = index;
  strength.bars += rows;
  return rows;
}

function sweepBbands(moments: Moments, args: Arguments, from: usize, to: usize, rows: i32): i32 {
  const period = args.whole(0);
  const ring = moments.ring;
  if (!ring.isFull(period)) return 0;
  const values = ring.placeOf(0);
  const endBytes = <usize>min(rows, stepsBeforeRecompute(moments.steps, period)) * 8;
  const count = <f64>period;
  const origin = moments.origin;
  let sum = moments.sum;
  let squares = moments.squares;
  let weighted = moments.weighted;
  let peak = moments.peakSquares;
  let slot = ring.oldest;
  let at: usize = 0;
  for (; at < endBytes; at += 8) {
    const close = load<f64>(from + at, CLOSE);
    const entering = close - origin;
    const leaving = load<f64>(values + <usize>slot * 8) - origin;
    const nextSum = sum + (entering - leaving);
    const nextSquares = squares + (entering * entering - leaving * leaving);
    const nextPeak = greater(peak, nextSquares);
    const deviations = nextSquares - (nextSum * nextSum) / count;
    if (deviations < nextPeak * SHRUNK_FRACTION) break;
    weighted += entering * count - sum;
    sum = nextSum;
    squares = nextSquares;
    peak = nextPeak;
    store<f64>(values + <usize>slot * 8, close);
    slot = select<i32>(0, slot + 1, slot + 1 === period);
    // The rest takes two rows at a time, below.
    store<f64>(to + at, deviations);
    store<f64>(to + at, sum, COLUMN_STRIDE_BYTES);
  }
  const counts = f64x2.splat(count);
  // After an odd number of rows this spoils the next, which is yet to be written or lies in the column's spare cells.
  for (let pair = to; pair < to + at; pair += 16) {
    const mid = f64x2.add(f64x2.splat(origin), f64x2.div(v128.load(pair, COLUMN_STRIDE_BYTES), counts));
    const halfWidth = f64x2.mul(f64x2.splat(args.real(1)), f64x2.sqrt(f64x2.div(v128.load(pair), counts)));
    v128.store(pair, f64x2.add(mid, halfWidth));
    v128.store(pair, mid, COLUMN_STRIDE_BYTES);
    v128.store(pair, f64x2.sub(mid, halfWidth), 2 * COLUMN_STRIDE_BYTES);
  }
  moments.sum = sum;
  moments.squares = squares;
  moments.weighted = weighted;
  moments.peakSquares = peak;
  moments.steps += at >> 3;
  ring.oldest = slot;
  return <i32>(at >> 3);
}

/** Returns how many of the rows it has taken, which is 0 for an indicator without a sweep. No row may hold a NaN. */
export function sweep(step: u32, state: usize, args: Arguments, from: usize, to: usize, rows: i32): i32 {
  const period = args.whole(0);
  if (step === stepSma.index) return sweepSma(changetype<RollingSum>(state), period, from, to, rows);
  if (step === stepEma.index) return sweepEma(changetype<Average>(state), period, from, to, rows);
  if (step === stepRsi.index) return sweepRsi(changetype<Strength>(state), period, from, to, rows);
  if (step === stepAtr.index) return sweepAtr(state, period, from, to, rows);
  if (step === stepMacd.index) return sweepMacd(state, args, from, to, rows);
  return step === stepBbands.index ? sweepBbands(changetype<Moments>(state), args, from, to, rows) : 0;
}
