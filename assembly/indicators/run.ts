// Runs a program on one bar. Every value is finite, or else NaN, which means absent.
import { MAX_ALERTS, MAX_INDICATOR_INPUT, Op } from "../layout";
import { Bar } from "../state/bar";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { setBarValues } from "../state/result";
import { Ring } from "./blocks/ring";
import { Candle, Outputs } from "./indicator";
import { AlertState, INSTRUCTION_BYTES, Instruction, programOf } from "./program";
import { sharedValueAt, shareValue } from "./shared";

const candle = changetype<Candle>(memory.data(offsetof<Candle>(), 8));
const formulaCandle = changetype<Candle>(memory.data(offsetof<Candle>(), 8));
const FIRED = memory.data(MAX_ALERTS * 4, 4);

/** How many alerts the last run has fired. */
export let firedCount = 0;

export function firedAlert(index: i32): i32 {
  return load<i32>(FIRED + <usize>index * 4);
}

/** Adding 0 turns -0 into 0. */
// @inline
function finite(value: f64): f64 {
  return isFinite(value) ? value + 0 : NaN;
}

/** 1 or 0, unless an operand is absent. */
// @inline
function truth(isTrue: bool, a: f64, b: f64): f64 {
  return isNaN(a) || isNaN(b) ? NaN : <f64>isTrue;
}

// @inline
export function stepIndicator(instruction: Instruction, state: usize, input: Candle | null): void {
  const target = instruction.target;
  store<f64>(target, NaN);
  for (let output = instruction.n - 1; output > 0; output--) store<f64>(target + <usize>output * 8, NaN);
  if (input !== null)
    call_indirect<void>(instruction.step, state, instruction.args, input, changetype<Outputs>(target));
}

// @inline
function candleOfFormulas(x: f64, y: f64): Candle | null {
  formulaCandle.close = x;
  formulaCandle.second = y;
  formulaCandle.isFormula = true;
  return max(abs(x), abs(y)) <= MAX_INDICATOR_INPUT ? formulaCandle : null;
}

/** The state is 1 after a bar with a <= b, -1 after one with a > b, and 0 if that is unknown. */
// @inline
function crossover(state: usize, a: f64, b: f64): f64 {
  const before = load<i32>(state);
  const now = <i32>(a <= b) - <i32>(a > b);
  store<i32>(state, now);
  return before * now === 0 ? NaN : <f64>(before > now);
}

/** The state counts the bars from the last true one on, and is 0 before there is one. */
// @inline
function barsSince(state: usize, condition: f64): f64 {
  const before = load<f64>(state);
  const bars = abs(condition) > 0 ? 1 : before + <f64>(before > 0);
  store<f64>(state, bars);
  return bars === 0 || isNaN(condition) ? NaN : bars - 1;
}

// @inline
function watch(alert: i32, state: AlertState, isTrue: bool, endNs: i64): void {
  if (isTrue && state.wasTrue === 0 && endNs > state.mutedThroughNs) {
    store<i32>(FIRED + <usize>firedCount * 4, alert);
    firedCount++;
  }
  state.wasTrue = <i64>isTrue;
}

/** The current result must have the bar's fixed fields and its quote. The outputs follow them. */
export function runProgram(instrument: Instrument, timeframe: i32, states: usize, bar: Bar, startNs: i64): void {
  candle.open = bar.open;
  candle.high = bar.high;
  candle.low = bar.low;
  candle.close = bar.close;
  candle.volume = f64x2.extract_lane(bar.totalWeights, 1);
  firedCount = 0;
  const instructions = programOf(timeframe).instructions;
  for (let at = instructions.head, end = instructions.tail; at < end; at += INSTRUCTION_BYTES) {
    const instruction = changetype<Instruction>(at);
    const state = states + instruction.offsetBytes;
    // Most lists have nothing else, and a jump through the table below would be a second guess for the processor.
    if (instruction.op === Op.Indicator) {
      stepIndicator(instruction, state, candle);
      continue;
    }
    const a = load<f64>(instruction.first);
    const b = load<f64>(instruction.second);
    let value = a;
    switch (instruction.op) {
      case Op.ReadBar:
        setBarValues(bar, timeframe === config.timeframeCount);
        continue;
      case Op.IndicatorOf:
        stepIndicator(instruction, state, candleOfFormulas(a, b));
        continue;
      case Op.Remember:
        changetype<Ring>(state).push(a, instruction.n);
        continue;
      case Op.Share:
        shareValue(instruction.n, a);
        continue;
      case Op.Alert:
        watch(instruction.n, changetype<AlertState>(state), abs(a) > 0, bar.endNs);
        continue;
      case Op.Add:
        value = finite(a + b);
        break;
      case Op.Subtract:
        value = finite(a - b);
        break;
      case Op.Multiply:
        value = finite(a * b);
        break;
      case Op.Divide:
        value = finite(a / b);
        break;
      case Op.Less:
        value = truth(a < b, a, b);
        break;
      case Op.LessOrEqual:
        value = truth(a <= b, a, b);
        break;
      case Op.Equal:
        value = truth(a === b, a, b);
        break;
      case Op.NotEqual:
        value = truth(a !== b, a, b);
        break;
      case Op.And:
        value = truth(a !== 0 && b !== 0, a, b);
        break;
      case Op.Or:
        value = truth(a !== 0 || b !== 0, a, b);
        break;
      case Op.Abs:
        value = finite(abs(a));
        break;
      case Op.Min:
        value = finite(min(a, b));
        break;
      case Op.Max:
        value = finite(max(a, b));
        break;
      case Op.Log:
        value = finite(Math.log(a));
        break;
      case Op.Sqrt:
        value = finite(Math.sqrt(a));
        break;
      case Op.Power:
        value = isNaN(a) || isNaN(b) ? NaN : finite(a ** b);
        break;
      case Op.If:
        value = isNaN(a) ? NaN : a !== 0 ? b : load<f64>(instruction.third);
        break;
      case Op.Nz:
        value = isNaN(a) ? b : a;
        break;
      case Op.Recall:
        value = changetype<Ring>(state).nextToDrop(instruction.n);
        break;
      case Op.Crossover:
        value = crossover(state, a, b);
        break;
      case Op.BarsSince:
        value = barsSince(state, a);
        break;
      case Op.Larger:
        value = sharedValueAt(instrument, instruction.m, instruction.n, startNs);
        break;
    }
    store<f64>(instruction.target, value);
  }
}
