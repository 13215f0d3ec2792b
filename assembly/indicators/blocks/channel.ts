import { differ } from "./prices";

@unmanaged
class Candidate {
  value: f64;
  bar: i64;
}

/** The maximum of the last `period` values. A monotonic queue of the candidates follows these fields in memory. */
@unmanaged
export class RollingMax {
  bars: i64;
  private first: i32;
  private length: i32;

  static sizeBytes(period: i32): usize {
    return offsetof<RollingMax>() + <usize>period * offsetof<Candidate>();
  }

  get value(): f64 {
    return this.inSlot(this.first).value;
  }

  get ageBars(): i32 {
    return <i32>(this.bars - this.inSlot(this.first).bar);
  }

  @inline add(value: f64, period: i32): void {
    const bars = ++this.bars;
    const hasExpired = <i32>(this.length > 0) & <i32>(bars - this.inSlot(this.first).bar === period);
    const first = select<i32>(0, this.first + hasExpired, this.first + hasExpired === period);
    let length = this.length - hasExpired;
    let free = select<i32>(first + length, first + length - period, first + length < period);
    for (; length > 0; length--) {
      const last = select<i32>(period, free, free === 0) - 1;
      if (!(this.inSlot(last).value <= value)) break;
      free = last;
    }
    this.inSlot(free).value = value;
    this.inSlot(free).bar = bars;
    this.first = first;
    this.length = length + 1;
  }

  @inline private inSlot(slot: i32): Candidate {
    return changetype<Candidate>(changetype<usize>(this) + RollingMax.sizeBytes(slot));
  }
}

/** The highest high and the lowest low of the last `period` bars. Of equal ones the newest counts. */
@unmanaged
export class Channel {
  high: f64;
  low: f64;
  highAgeBars: i32;
  lowAgeBars: i32;

  static sizeBytes(period: i32): usize {
    return offsetof<Channel>() + 2 * RollingMax.sizeBytes(period);
  }

  /** Skips NaN. Returns whether the window is full. */
  add(high: f64, low: f64, period: i32): bool {
    if (isNaN(high)) return false;
    const highs = changetype<RollingMax>(changetype<usize>(this) + offsetof<Channel>());
    const negatedLows = changetype<RollingMax>(changetype<usize>(highs) + RollingMax.sizeBytes(period));
    highs.add(high, period);
    negatedLows.add(-low, period);
    this.high = highs.value;
    this.low = -negatedLows.value;
    this.highAgeBars = highs.ageBars;
    this.lowAgeBars = negatedLows.ageBars;
    return highs.bars >= period;
  }

  get middle(): f64 {
    return (this.high + this.low) / 2;
  }

  /** From 0 at the low to 100 at the high; 0 when the channel has no width. */
  percentOf(value: f64): f64 {
    return differ(this.high, this.low) ? 100 * ((value - this.low) / (this.high - this.low)) : 0;
  }
}
