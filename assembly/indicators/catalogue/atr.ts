import { AverageRange } from "../blocks/average-range";
import { Arguments, Candle, Outputs } from "../indicator";

export function atrBytes(_args: Arguments): usize {
  return AverageRange.sizeBytes();
}

export function stepAtr(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<AverageRange>(state).add(candle, args.whole(0)));
}
