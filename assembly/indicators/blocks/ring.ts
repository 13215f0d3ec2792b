/** The last `period` values, which follow these fields. Like every block, it is told its period at each call. */
@unmanaged
export class Ring {
  count: i32;
  oldest: i32;

  static sizeBytes(period: i32): usize {
    return offsetof<Ring>() + <usize>period * 8;
  }

  isFull(period: i32): bool {
    return this.count === period;
  }

  /** Returns the value that drops out, or NaN while there is room. */
  push(value: f64, period: i32): f64 {
    const place = this.placeOf(this.oldest);
    let dropped: f64 = NaN;
    if (this.isFull(period)) dropped = load<f64>(place);
    else this.count++;
    store<f64>(place, value);
    this.oldest = this.oldest + 1 === period ? 0 : this.oldest + 1;
    return dropped;
  }

  /** The value that the next `push` drops, or NaN while there is room. */
  nextToDrop(period: i32): f64 {
    return this.isFull(period) ? load<f64>(this.placeOf(this.oldest)) : NaN;
  }

  /** The oldest has index 0. */
  @inline at(index: i32, period: i32): f64 {
    const slot = this.oldest + index;
    return load<f64>(this.placeOf(slot < period ? slot : slot - period));
  }

  @inline placeOf(slot: i32): usize {
    return changetype<usize>(this) + offsetof<Ring>() + <usize>slot * 8;
  }
}
