import { Channel } from "../blocks/channel";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

function middleOf(channel: Channel, candle: Candle, period: i32): f64 {
  return channel.add(candle.high, candle.low, period) ? channel.middle : NaN;
}

export function ichimokuBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0)) + Channel.sizeBytes(args.whole(1)) + Channel.sizeBytes(args.whole(2));
}

export function stepIchimoku(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const tenkan = middleOf(firstBlock<Channel>(state, Channel.sizeBytes(args.whole(0))), candle, args.whole(0));
  const kijun = middleOf(nextBlock<Channel>(Channel.sizeBytes(args.whole(1))), candle, args.whole(1));
  const senkouB = middleOf(nextBlock<Channel>(), candle, args.whole(2));
  if (isNaN(tenkan + kijun + senkouB)) return;
  outputs.set(0, tenkan);
  outputs.set(1, kijun);
  outputs.set(2, (tenkan + kijun) / 2);
  outputs.set(3, senkouB);
}
