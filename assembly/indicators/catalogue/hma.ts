import { firstBlock, nextBlock } from "../blocks/layout";
import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

export function hmaBytes(args: Arguments): usize {
  const period = args.whole(0);
  return Moments.sizeBytes(period) + Moments.sizeBytes(period / 2) + Moments.sizeBytes(<i32>Math.sqrt(period));
}

export function stepHma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const half = period / 2;
  const slow = firstBlock<Moments>(state, Moments.sizeBytes(period)).weightedMeanWith(candle.close, period);
  const fast = nextBlock<Moments>(Moments.sizeBytes(half)).weightedMeanWith(candle.close, half);
  outputs.set(0, nextBlock<Moments>().weightedMeanWith(2 * fast - slow, <i32>Math.sqrt(period)));
}
