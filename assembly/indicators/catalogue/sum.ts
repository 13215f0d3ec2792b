import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function sumBytes(args: Arguments): usize {
  return RollingSum.sizeBytes(args.whole(0));
}

export function stepSum(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<RollingSum>(state).add(candle.close, args.whole(0)));
}
