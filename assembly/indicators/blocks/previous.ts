@unmanaged
export class Previous {
  isSet: i64;
  value: f64;

  /** Returns the value of the call before, or NaN the first time. */
  swap(value: f64): f64 {
    const previous = this.isSet ? this.value : NaN;
    this.isSet = 1;
    this.value = value;
    return previous;
  }
}
