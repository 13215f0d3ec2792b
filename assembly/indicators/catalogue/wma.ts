import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

export function wmaBytes(args: Arguments): usize {
  return Moments.sizeBytes(args.whole(0));
}

export function stepWma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<Moments>(state).weightedMeanWith(candle.close, args.whole(0)));
}
