// A program computes one timeframe's indicators and alerts. The host compiles it; layout.ts has its instructions.
import { MAX_TIMEFRAMES, Op } from "../layout";
import { timeframeAt } from "../state/config";
import { Deque, dequeAt } from "../state/deque";
import { Ring } from "./blocks/ring";
import { ARGUMENTS_BYTES, Arguments } from "./indicator";
import { stateBytesOf, stepIndexOf } from "./kinds";

/** Its operands and its target are addresses of doubles. The arguments of an indicator follow it. */
@unmanaged
export class Instruction {
  op: Op;
  target: usize;
  first: usize;
  second: usize;
  third: usize;
  /** What `Op` calls n and m. */
  n: i32;
  m: i32;
  /** An indicator's step function. */
  step: u32;
  /** Of its state, within that of the series. */
  offsetBytes: usize;
  sizeBytes: usize;
  /** Such as `sma(50)`. A restore matches stored state to instructions by this key. */
  key: usize;
  keyBytes: usize;

  get args(): Arguments {
    return changetype<Arguments>(changetype<usize>(this) + offsetof<Instruction>());
  }
}

export const INSTRUCTION_BYTES = offsetof<Instruction>() + ARGUMENTS_BYTES;

@unmanaged
export class AlertState {
  /** An alert that a restore added knows nothing of what was published for the bars through this end. */
  mutedThroughNs: i64;
  wasTrue: i64;
}

@unmanaged
export class Program {
  private instructionStorage: v128;
  /** How many values it shares with smaller timeframes. */
  sharedCount: i32;
  alertCount: i32;
  /** A bit for each timeframe whose shared values it reads. */
  largerTimeframes: i32;

  get instructions(): Deque {
    return dequeAt(this, offsetof<Program>("instructionStorage"));
  }
}

const PROGRAMS = memory.data((MAX_TIMEFRAMES + 2) * <i32>offsetof<Program>(), 16);
let newest = changetype<Instruction>(0);

/** Whether any program reads a larger timeframe. */
export let readsAcrossTimeframes = false;
export let largestStateBytes: usize = 0;

// @inline
export function programOf(timeframe: i32): Program {
  return changetype<Program>(PROGRAMS + <usize>timeframe * offsetof<Program>());
}

export function addInstruction(
  timeframe: i32,
  op: Op,
  target: usize,
  first: usize,
  second: usize,
  third: usize,
  n: i32,
  m: i32,
): void {
  const program = programOf(timeframe);
  newest = changetype<Instruction>(program.instructions.push(INSTRUCTION_BYTES));
  memory.fill(changetype<usize>(newest), 0, INSTRUCTION_BYTES);
  newest.op = op;
  newest.target = target;
  newest.first = first;
  newest.second = second;
  newest.third = third;
  newest.n = n;
  newest.m = m;
  if (op === Op.Share) program.sharedCount++;
  if (op === Op.Alert) program.alertCount++;
  if (op === Op.Larger) program.largerTimeframes |= 1 << m;
  if (op === Op.Larger) readsAcrossTimeframes = true;
  if (op === Op.Remember) newest.offsetBytes = instructionAt(program, m).offsetBytes;
}

function instructionAt(program: Program, index: i32): Instruction {
  return changetype<Instruction>(program.instructions.head + <usize>index * INSTRUCTION_BYTES);
}

/** Makes the newest instruction that of a kind in the registry. Call it before `keepUnderKey`. */
export function setIndicator(kind: i32, a: f64, b: f64, c: f64, d: f64): void {
  newest.args.set(0, a);
  newest.args.set(1, b);
  newest.args.set(2, c);
  newest.args.set(3, d);
  newest.step = stepIndexOf(kind);
  newest.sizeBytes = stateBytesOf(kind, newest.args);
}

/** Gives the newest instruction its place in the state, and the key under which snapshots hold what it remembers. */
export function keepUnderKey(timeframe: i32, key: usize, keyBytes: usize): void {
  const owner = timeframeAt(timeframe);
  if (newest.op === Op.Recall) newest.sizeBytes = Ring.sizeBytes(newest.n);
  if (newest.op === Op.Crossover || newest.op === Op.BarsSince) newest.sizeBytes = 8;
  if (newest.op === Op.Alert) newest.sizeBytes = offsetof<AlertState>();
  newest.key = key;
  newest.keyBytes = keyBytes;
  newest.offsetBytes = owner.programStateBytes;
  owner.programStateBytes += newest.sizeBytes;
  largestStateBytes = max(largestStateBytes, owner.programStateBytes);
}
