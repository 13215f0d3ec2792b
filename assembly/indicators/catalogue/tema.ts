import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function temaBytes(_args: Arguments): usize {
  return 3 * offsetof<Average>();
}

export function stepTema(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const once = firstBlock<Average>(state).ema(candle.close, period);
  const twice = nextBlock<Average>().ema(once, period);
  const thrice = nextBlock<Average>().ema(twice, period);
  outputs.set(0, 3 * (once - twice) + thrice);
}
