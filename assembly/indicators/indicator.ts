// What an indicator of the catalogue is given. It keeps all that it remembers in one block of bytes, which starts as
// zeros and holds no pointer, so that previews, corrections and snapshots work by copying it.

export const MAX_ARGUMENTS = 4;

@unmanaged
export class Arguments {
  @inline real(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + ((<usize>index) << 3));
  }

  @inline whole(index: i32): i32 {
    return <i32>this.real(index);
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
  @inline set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + ((<usize>index) << 3), value);
  }
}

export type StateBytes = (args: Arguments) => usize;
export type Step = (state: usize, args: Arguments, candle: Candle, outputs: Outputs) => void;
