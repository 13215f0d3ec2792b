import { AverageRange } from "../blocks/average-range";
import { Arguments, Candle, Outputs } from "../indicator";

export function natrBytes(_args: Arguments): usize {
  return AverageRange.sizeBytes();
}

export function stepNatr(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const range = changetype<AverageRange>(state).add(candle, args.whole(0));
  if (candle.close > 0) outputs.set(0, 100 * (range / candle.close));
}
