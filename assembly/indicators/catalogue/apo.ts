import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function apoBytes(_args: Arguments): usize {
  return 2 * offsetof<Average>();
}

export function stepApo(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const fast = firstBlock<Average>(state).ema(candle.close, min(args.whole(0), args.whole(1)));
  const slow = nextBlock<Average>().ema(candle.close, max(args.whole(0), args.whole(1)));
  outputs.set(0, fast - slow);
}
