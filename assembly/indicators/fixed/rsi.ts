import { Column } from "../../layout";
import { setValue } from "../../state/result";
import { SignalState } from "../../state/signal-state";

const PERIOD = 14;
// Far below any real change, and far above where doubles start to lose digits.
const MIN_DECAYED = 1e-200;

/** Wilder's step for the average gain and loss. */
// @inline
export function smoothGainAndLoss(averages: v128, moves: v128, period: f64): v128 {
  // Flat prices decay both averages at the same rate, which keeps the RSI. The decay stops before underflow changes it.
  if (!v128.any_true(moves) && i64x2.all_true(f64x2.lt(averages, f64x2.splat(MIN_DECAYED)))) return averages;
  return f64x2.div(f64x2.add(f64x2.mul(averages, f64x2.splat(period - 1)), moves), f64x2.splat(period));
}

// @inline
export function gainAndLossOf(change: f64): v128 {
  return f64x2.pmax(f64x2.splat(0), f64x2(change, -change));
}

export function stepRsi(state: SignalState, close: f64): void {
  if (state.bars > 0) {
    const moves = gainAndLossOf(close - state.lastClose);
    if (state.bars > PERIOD) state.gainAndLoss = smoothGainAndLoss(state.gainAndLoss, moves, PERIOD);
    else state.gainAndLoss = f64x2.add(state.gainAndLoss, moves);
    if (state.bars === PERIOD) state.gainAndLoss = f64x2.div(state.gainAndLoss, f64x2.splat(PERIOD));
  }
  const gain = f64x2.extract_lane(state.gainAndLoss, 0);
  const total = gain + f64x2.extract_lane(state.gainAndLoss, 1);
  setValue(Column.Rsi14, state.bars < PERIOD ? NaN : total === 0 ? 50 : 100 * (gain / total));
}
