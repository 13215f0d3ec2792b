import { Channel } from "../blocks/channel";
import { firstBlock, nextBlock } from "../blocks/layout";
import { RollingSum } from "../blocks/rolling-sum";
import { Strength } from "../blocks/strength";
import { Arguments, Candle, Outputs } from "../indicator";

export function stochrsiBytes(args: Arguments): usize {
  return offsetof<Strength>() + Channel.sizeBytes(args.whole(1)) + RollingSum.sizeBytes(args.whole(2));
}

export function stepStochrsi(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const rsi = firstBlock<Strength>(state).add(candle.close, args.whole(0));
  const channel = nextBlock<Channel>(Channel.sizeBytes(args.whole(1)));
  if (!channel.add(rsi, rsi, args.whole(1))) return;
  const k = channel.percentOf(rsi);
  const d = nextBlock<RollingSum>().mean(k, args.whole(2));
  if (isNaN(d)) return;
  outputs.set(0, k);
  outputs.set(1, d);
}
