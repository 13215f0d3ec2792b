/**
 * An exponential average that starts, as TA-Lib's do, from the plain mean of its first `period` values. It returns NaN
 * until then and skips NaN, so that averages can be chained.
 */
@unmanaged
export class Average {
  count: i64;
  value: f64;

  ema(value: f64, period: i32): f64 {
    return this.step(value, period, 2.0 / (period + 1));
  }

  wilder(value: f64, period: i32): f64 {
    return this.step(value, period, 1.0 / period);
  }

  /** For a caller that has taken so many steps itself. */
  moveOn(value: f64, steps: i32): void {
    this.value = value;
    this.count += steps;
  }

  private step(value: f64, period: i32, weight: f64): f64 {
    if (isNaN(value)) return NaN;
    this.count++;
    this.value += (value - this.value) * (this.count > period ? weight : 1.0 / <f64>this.count);
    return this.count < period ? NaN : this.value;
  }
}
