import { isDueForRecompute, SHRUNK_FRACTION } from "../drift";
import { greater } from "../greater";
import { Ring } from "./ring";

/** The sum of the last `period` values. It is exactly 0 when they all are. */
@unmanaged
export class RollingSum {
  sum: f64;
  peak: f64;
  steps: i64;

  static sizeBytes(period: i32): usize {
    return offsetof<RollingSum>() + Ring.sizeBytes(period);
  }

  get ring(): Ring {
    return changetype<Ring>(changetype<usize>(this) + offsetof<RollingSum>());
  }

  /** Skips NaN, and returns NaN until the window is full. */
  add(value: f64, period: i32): f64 {
    if (isNaN(value)) return NaN;
    const ring = this.ring;
    const dropped = ring.push(value, period);
    if (!ring.isFull(period)) return NaN;
    this.sum += value - dropped;
    this.peak = greater(this.peak, abs(this.sum));
    this.steps++;
    if (isNaN(this.sum) || abs(this.sum) < this.peak * SHRUNK_FRACTION || isDueForRecompute(this.steps, period)) {
      let sum: f64 = 0;
      for (let index = 0; index < period; index++) sum += ring.at(index, period);
      this.sum = sum;
      this.peak = abs(sum);
      this.steps = 0;
    }
    return this.sum;
  }

  mean(value: f64, period: i32): f64 {
    return this.add(value, period) / period;
  }
}
