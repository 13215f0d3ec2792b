import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function smaBytes(args: Arguments): usize {
  return RollingSum.sizeBytes(args.whole(0));
}

export function stepSma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<RollingSum>(state).mean(candle.close, args.whole(0)));
}
