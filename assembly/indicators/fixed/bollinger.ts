import { Column } from "../../layout";
import { setValue } from "../../state/result";
import { BOLLINGER_BARS, SignalState } from "../../state/signal-state";

function meanOfLanes(sums: v128): f64 {
  return (f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)) / BOLLINGER_BARS;
}

// These two take ten closes each. They are written out, because neither the compiler nor V8 unrolls such loops.

// @inline
function addOffsets(start: v128, at: usize, origin: v128): v128 {
  let sums = f64x2.add(start, f64x2.sub(v128.load(at), origin));
  sums = f64x2.add(sums, f64x2.sub(v128.load(at, 16), origin));
  sums = f64x2.add(sums, f64x2.sub(v128.load(at, 32), origin));
  sums = f64x2.add(sums, f64x2.sub(v128.load(at, 48), origin));
  return f64x2.add(sums, f64x2.sub(v128.load(at, 64), origin));
}

// @inline
function addSquares(start: v128, at: usize, origin: v128, mean: v128): v128 {
  let sums = f64x2.add(start, squaredDeviations(v128.load(at), origin, mean));
  sums = f64x2.add(sums, squaredDeviations(v128.load(at, 16), origin, mean));
  sums = f64x2.add(sums, squaredDeviations(v128.load(at, 32), origin, mean));
  sums = f64x2.add(sums, squaredDeviations(v128.load(at, 48), origin, mean));
  return f64x2.add(sums, squaredDeviations(v128.load(at, 64), origin, mean));
}

// @inline
function squaredDeviations(closes: v128, origin: v128, mean: v128): v128 {
  const deviations = f64x2.sub(f64x2.sub(closes, origin), mean);
  return f64x2.mul(deviations, deviations);
}

// Two passes over ten vectors cost no more than guarded running sums, and cannot drift. Measuring from the newest
// close makes equal closes give exactly zero.
export function stepBollinger(state: SignalState, close: f64): void {
  const closes = state.closes;
  const secondHalf = closes + BOLLINGER_BARS * 4;
  // V8 turns a 32-bit division by a constant into a multiplication, but not a 64-bit one.
  const slot = state.bars >> 32 === 0 ? <u32>state.bars % BOLLINGER_BARS : <u32>(state.bars % BOLLINGER_BARS);
  store<f64>(closes + ((<usize>slot) << 3), close);
  let mid = NaN;
  let halfWidth = NaN;
  if (state.bars >= BOLLINGER_BARS - 1) {
    const origin = f64x2.splat(close);
    const meanOffset = meanOfLanes(addOffsets(addOffsets(f64x2.splat(0), closes, origin), secondHalf, origin));
    const mean = f64x2.splat(meanOffset);
    const squares = addSquares(addSquares(f64x2.splat(0), closes, origin, mean), secondHalf, origin, mean);
    mid = close + meanOffset;
    halfWidth = 2 * Math.sqrt(meanOfLanes(squares));
  }
  setValue(Column.BollMid, mid);
  setValue(Column.BollUpper, mid + halfWidth);
  setValue(Column.BollLower, mid - halfWidth);
}
