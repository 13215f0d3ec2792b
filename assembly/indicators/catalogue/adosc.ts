import { closeLocation } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

/** How far each average is below the accumulation line. The line itself grows without bound, and would cost digits. */
@unmanaged
class Lags {
  bars: i64;
  fast: f64;
  slow: f64;
}

export function adoscBytes(_args: Arguments): usize {
  return offsetof<Lags>();
}

export function stepAdosc(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const lags = changetype<Lags>(state);
  // Both averages start at the line's first value.
  const flow = lags.bars++ === 0 ? 0 : closeLocation(candle) * candle.volume;
  lags.fast = (lags.fast + flow) * (1 - 2.0 / (args.whole(0) + 1));
  lags.slow = (lags.slow + flow) * (1 - 2.0 / (args.whole(1) + 1));
  if (lags.bars >= max(args.whole(0), args.whole(1))) outputs.set(0, lags.slow - lags.fast);
}
