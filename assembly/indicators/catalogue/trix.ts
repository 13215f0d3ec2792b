import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { percentChange } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

export function trixBytes(_args: Arguments): usize {
  return 3 * offsetof<Average>() + offsetof<Previous>();
}

export function stepTrix(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const once = firstBlock<Average>(state).ema(candle.close, period);
  const twice = nextBlock<Average>().ema(once, period);
  const thrice = nextBlock<Average>().ema(twice, period);
  outputs.set(0, percentChange(candle, nextBlock<Previous>().swap(thrice), thrice));
}
