import { Candle } from "../indicator";
import { trueRange } from "./prices";

// On flat prices Wilder's sums all decay at the same rate, which keeps their ratios. The decay stops before underflow
// could change those ratios: for all three sums when the range is tiny, and for the two moves alone when identical
// bars that have a range repeat.
const MIN_DECAYED_RANGE = 1e-150;
const MIN_DECAYED_MOVES = 1e-250;

/** Wilder's directional movement. As in TA-Lib, the sums start from `period - 1` bars and are smoothed from then on. */
@unmanaged
export class Direction {
  private bars: i64;
  private high: f64;
  private low: f64;
  private close: f64;
  private ups: f64;
  private downs: f64;
  private ranges: f64;

  get plusIndex(): f64 {
    return this.ranges > 0 ? 100 * (this.ups / this.ranges) : 0;
  }

  get minusIndex(): f64 {
    return this.ranges > 0 ? 100 * (this.downs / this.ranges) : 0;
  }

  /** The directional movement index, DX. */
  get movementIndex(): f64 {
    const moves = this.ups + this.downs;
    return moves > 0 ? 100 * (abs(this.ups - this.downs) / moves) : 0;
  }

  /** Returns whether the indexes are warm. */
  add(candle: Candle, period: i32): bool {
    const changes = this.bars++;
    if (changes > 0) {
      const moves = f64x2(candle.high - this.high, this.low - candle.low);
      // Only the greater move counts, and only above 0. As branches, these comparisons would mostly be mispredicted.
      const toBeat = f64x2.pmax(v128.shuffle<f64>(moves, moves, 1, 0), f64x2.splat(0));
      const counted = v128.and(moves, f64x2.gt(moves, toBeat));
      const range = trueRange(candle, this.close);
      const isDecaying = changes >= period && (range > 0 || this.ranges > MIN_DECAYED_RANGE);
      const kept = isDecaying ? 1 - 1.0 / period : 1;
      const keptOfMoves = this.ups + this.downs > MIN_DECAYED_MOVES ? kept : 1;
      this.ups = this.ups * keptOfMoves + f64x2.extract_lane(counted, 0);
      this.downs = this.downs * keptOfMoves + f64x2.extract_lane(counted, 1);
      this.ranges = this.ranges * kept + range;
    }
    this.high = candle.high;
    this.low = candle.low;
    this.close = candle.close;
    return changes >= period;
  }
}
