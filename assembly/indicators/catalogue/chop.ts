import { Channel } from "../blocks/channel";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { differ, trueRange } from "../blocks/prices";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function chopBytes(args: Arguments): usize {
  return offsetof<Previous>() + RollingSum.sizeBytes(args.whole(0)) + Channel.sizeBytes(args.whole(0));
}

export function stepChop(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const range = trueRange(candle, firstBlock<Previous>(state).swap(candle.close));
  const path = nextBlock<RollingSum>(RollingSum.sizeBytes(period)).add(range, period);
  const channel = nextBlock<Channel>();
  channel.add(candle.high, candle.low, period);
  if (isNaN(path)) return;
  const hasWidth = differ(channel.high, channel.low);
  outputs.set(0, hasWidth ? (100 * Math.log(path / (channel.high - channel.low))) / Math.log(period) : 100);
}
