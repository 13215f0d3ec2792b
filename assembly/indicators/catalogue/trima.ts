import { firstBlock, nextBlock } from "../blocks/layout";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function trimaBytes(args: Arguments): usize {
  return RollingSum.sizeBytes((args.whole(0) + 1) / 2) + RollingSum.sizeBytes(args.whole(0) / 2 + 1);
}

export function stepTrima(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  // A mean of means has triangular weights.
  const inner = (args.whole(0) + 1) / 2;
  const once = firstBlock<RollingSum>(state, RollingSum.sizeBytes(inner)).mean(candle.close, inner);
  outputs.set(0, nextBlock<RollingSum>().mean(once, args.whole(0) / 2 + 1));
}
