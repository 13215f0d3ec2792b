import { isDueForRecompute, SHRUNK_FRACTION } from "../drift";
import { greater } from "../greater";
import { Ring } from "./ring";

/**
 * Means, deviation and slope of the last `period` values. The sums are of offsets from an origin near the mean, so the
 * price level costs no digits, and equal values give a deviation and a slope of exactly 0.
 */
@unmanaged
export class Moments {
  origin: f64;
  sum: f64;
  squares: f64;
  /** With weights from 1 for the oldest to `period` for the newest. */
  weighted: f64;
  peakSquares: f64;
  steps: i64;

  static sizeBytes(period: i32): usize {
    return offsetof<Moments>() + Ring.sizeBytes(period);
  }

  get ring(): Ring {
    return changetype<Ring>(changetype<usize>(this) + offsetof<Moments>());
  }

  /** Skips NaN. Returns whether the window is full, which the other methods need. */
  add(value: f64, period: i32): bool {
    if (isNaN(value)) return false;
    const leaving = this.ring.push(value, period) - this.origin;
    if (!this.ring.isFull(period)) return false;
    const entering = value - this.origin;
    this.weighted += entering * period - this.sum;
    this.sum += entering - leaving;
    this.squares += entering * entering - leaving * leaving;
    this.peakSquares = greater(this.peakSquares, this.squares);
    this.steps++;
    const hasShrunk = this.squaredDeviations(period) < this.peakSquares * SHRUNK_FRACTION;
    if (isNaN(leaving) || hasShrunk || isDueForRecompute(this.steps, period)) this.recomputeSums(value, period);
    return true;
  }

  /** Adds the value, and returns NaN until the window is full. */
  weightedMeanWith(value: f64, period: i32): f64 {
    return this.add(value, period) ? this.origin + this.weighted / (0.5 * period * (period + 1)) : NaN;
  }

  mean(period: i32): f64 {
    return this.origin + this.sum / period;
  }

  /** More exact than subtracting `mean`, which is rounded at the price level. */
  aboveMean(value: f64, period: i32): f64 {
    return value - this.origin - this.sum / period;
  }

  /** Of the population, as is the deviation. */
  variance(period: i32): f64 {
    return this.squaredDeviations(period) / period;
  }

  deviation(period: i32): f64 {
    return Math.sqrt(this.variance(period));
  }

  /** The least-squares line's value, so many bars after the newest. */
  lineAhead(bars: i32, period: i32): f64 {
    return this.origin + (this.meanOffset(period) + this.slope(period) * (0.5 * (period - 1) + bars));
  }

  /** Whether the last `add` moved the origin, which outdates the offsets that a caller has summed. */
  get hasNewOrigin(): bool {
    return this.steps === 0;
  }

  offsetAt(index: i32, period: i32): f64 {
    return this.ring.at(index, period) - this.origin;
  }

  meanOffset(period: i32): f64 {
    return this.sum / period;
  }

  /** The slope of the least-squares line, per bar. */
  slope(period: i32): f64 {
    const count = <f64>period;
    return (this.weighted - 0.5 * (count + 1) * this.sum) / ((count * (count * count - 1)) / 12);
  }

  private squaredDeviations(period: i32): f64 {
    return this.squares - (this.sum * this.sum) / period;
  }

  private recomputeSums(newest: f64, period: i32): void {
    const ring = this.ring;
    let offsets: f64 = 0;
    for (let index = 0; index < period; index++) offsets += ring.at(index, period) - newest;
    memory.fill(changetype<usize>(this), 0, offsetof<Moments>());
    this.origin = newest + offsets / period;
    for (let index = 0; index < period; index++) {
      const offset = ring.at(index, period) - this.origin;
      this.sum += offset;
      this.squares += offset * offset;
      this.weighted += offset * (index + 1);
    }
    this.peakSquares = this.squares;
  }
}
