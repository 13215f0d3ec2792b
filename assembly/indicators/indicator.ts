// What an indicator of the catalogue is given. It keeps all that it remembers in one block of bytes, which starts as
// zeros and holds no pointer, so that previews, corrections and snapshots work by copying it.

const MAX_ARGUMENTS = 4;
export const ARGUMENTS_BYTES = MAX_ARGUMENTS * (8 + 4);

/** Each is kept as a whole number too, because converting one costs more than the step of an average. */
@unmanaged
export class Arguments {
  @inline real(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + ((<usize>index) << 3));
  }

  @inline whole(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + ((<usize>index) << 2), MAX_ARGUMENTS * 8);
  }

  set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((<usize>index) << 3), value);
    store<i32>(changetype<usize>(this) + ((<usize>index) << 2), <i32>value, MAX_ARGUMENTS * 8);
  }
}

@unmanaged
export class Candle {
  open: f64;
  high: f64;
  low: f64;
  /** Or the value of the formula that the indicator reads instead. */
  close: f64;
  volume: f64;
  /** The value of a second formula. */
  second: f64;
  isFormula: bool;
}

/** Every output is NaN, which means absent, until the indicator sets it. */
@unmanaged
export class Outputs {
  /** No record may hold an infinity, whatever an indicator makes of extreme prices. */
  @inline set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((<usize>index) << 3), value);
    if (!isFinite(value)) store<f64>(changetype<usize>(this) + ((<usize>index) << 3), NaN);
  }
}

export type StateBytes = (args: Arguments) => usize;
export type Step = (state: usize, args: Arguments, candle: Candle, outputs: Outputs) => void;
