import { gainAndLossOf, smoothGainAndLoss } from "../fixed/rsi";

/** Wilder's relative strength index. */
@unmanaged
export class Strength {
  gainAndLoss: v128;
  bars: i64;
  close: f64;
  index: f64;

  /** NaN until `period` changes are known. */
  add(close: f64, period: i32): f64 {
    const changes = this.bars++;
    const change = changes > 0 ? close - this.close : 0;
    const moves = gainAndLossOf(change);
    this.close = close;
    if (changes > period) this.gainAndLoss = smoothGainAndLoss(this.gainAndLoss, moves, period);
    else this.gainAndLoss = f64x2.add(this.gainAndLoss, f64x2.div(moves, f64x2.splat(period)));
    if (changes < period) return NaN;
    // An unchanged close leaves the index as it is. Dividing again would add noise, which a stochastic magnifies.
    if (change !== 0 || changes === period) {
      const gain = f64x2.extract_lane(this.gainAndLoss, 0);
      const total = gain + f64x2.extract_lane(this.gainAndLoss, 1);
      this.index = total === 0 ? 50 : 100 * (gain / total);
    }
    return this.index;
  }
}
