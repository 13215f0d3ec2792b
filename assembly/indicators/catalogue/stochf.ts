import { Channel } from "../blocks/channel";
import { firstBlock, nextBlock } from "../blocks/layout";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function stochfBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0)) + RollingSum.sizeBytes(args.whole(1));
}

export function stepStochf(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const channel = firstBlock<Channel>(state, Channel.sizeBytes(args.whole(0)));
  if (!channel.add(candle.high, candle.low, args.whole(0))) return;
  const k = channel.percentOf(candle.close);
  const d = nextBlock<RollingSum>().mean(k, args.whole(1));
  if (isNaN(d)) return;
  outputs.set(0, k);
  outputs.set(1, d);
}
