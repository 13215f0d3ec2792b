import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function demaBytes(_args: Arguments): usize {
  return 2 * offsetof<Average>();
}

export function stepDema(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const once = firstBlock<Average>(state).ema(candle.close, period);
  const twice = nextBlock<Average>().ema(once, period);
  outputs.set(0, 2 * once - twice);
}
