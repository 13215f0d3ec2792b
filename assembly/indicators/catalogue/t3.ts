import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function t3Bytes(_args: Arguments): usize {
  return 6 * offsetof<Average>();
}

export function stepT3(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const once = firstBlock<Average>(state).ema(candle.close, period);
  const twice = nextBlock<Average>().ema(once, period);
  const third = nextBlock<Average>().ema(twice, period);
  const fourth = nextBlock<Average>().ema(third, period);
  const fifth = nextBlock<Average>().ema(fourth, period);
  const sixth = nextBlock<Average>().ema(fifth, period);
  // The weights add up to 1, so they can apply to differences, in which the price level costs no digits.
  const factor = args.real(1);
  const kept = 1 + factor;
  const ahead = 3 * kept * kept * (third - fourth) + 3 * factor * kept * (fifth - third);
  outputs.set(0, third + factor * (ahead + factor * factor * (third - sixth)));
}
