import { allocateZeroed, copyWords } from "./bytes";
import { timeframeAt } from "./config";
import { Deque, dequeAt } from "./deque";

export const BOLLINGER_BARS = 20;

/** All that the signals of one series remember. All zeros is the state before the first bar. */
@unmanaged
export class SignalState {
  bars: i64;
  lastClose: f64;
  /** EMA 12 and EMA 26. */
  emas: v128;
  /** Average gain and average loss; their sums during the warm-up. */
  gainAndLoss: v128;
  macdSignal: f64;
  sessionEndNs: i64;
  /** As in a bar: sums of price x size and of size. */
  sessionWeights: v128;
  sessionWeightErrors: v128;
  windowWeights: v128;
  windowWeightPeaks: v128;
  windowSteps: i64;
  returnSteps: i64;
  /** Returns are summed as offsets from this, which keeps the variance precise. */
  returnOrigin: f64;
  returnSum: f64;
  returnSquares: f64;
  returnSquaresPeak: f64;

  /** A ring of the last BOLLINGER_BARS closes, indexed by the bar's number. */
  get closes(): usize {
    return changetype<usize>(this) + offsetof<SignalState>();
  }

  get vwapBars(): Deque {
    return dequeAt(this, SCALAR_BYTES);
  }

  get returns(): Deque {
    return dequeAt(this, SCALAR_BYTES + offsetof<Deque>());
  }

  /** The states of its program's instructions, one after another. */
  get indicators(): usize {
    return changetype<usize>(this) + SCALAR_BYTES + 2 * offsetof<Deque>();
  }
}

/** The part of a state that holds no pointer. */
export const SCALAR_BYTES = offsetof<SignalState>() + BOLLINGER_BARS * 8;

export function allocateState(programStateBytes: usize): usize {
  return allocateZeroed(SCALAR_BYTES + 2 * offsetof<Deque>() + programStateBytes);
}

export function newState(timeframe: i32): usize {
  return allocateState(timeframeAt(timeframe).programStateBytes);
}

export function copyState(to: SignalState, from: SignalState, timeframe: i32): void {
  copyWords(changetype<usize>(to), changetype<usize>(from), SCALAR_BYTES);
  to.vwapBars.copyFrom(from.vwapBars);
  to.returns.copyFrom(from.returns);
  copyWords(to.indicators, from.indicators, timeframeAt(timeframe).programStateBytes);
}

export function clearState(state: SignalState, timeframe: i32): void {
  memory.fill(changetype<usize>(state), 0, SCALAR_BYTES);
  state.vwapBars.clear();
  state.returns.clear();
  memory.fill(state.indicators, 0, timeframeAt(timeframe).programStateBytes);
}

export function releaseState(state: usize): void {
  if (state === 0) return;
  changetype<SignalState>(state).vwapBars.release();
  changetype<SignalState>(state).returns.release();
  heap.free(state);
}
