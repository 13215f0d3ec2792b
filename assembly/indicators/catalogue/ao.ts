import { firstBlock, nextBlock } from "../blocks/layout";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function aoBytes(args: Arguments): usize {
  return RollingSum.sizeBytes(args.whole(0)) + RollingSum.sizeBytes(args.whole(1));
}

export function stepAo(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const middle = (candle.high + candle.low) / 2;
  const fast = firstBlock<RollingSum>(state, RollingSum.sizeBytes(args.whole(0))).mean(middle, args.whole(0));
  outputs.set(0, fast - nextBlock<RollingSum>().mean(middle, args.whole(1)));
}
