import { Channel } from "../blocks/channel";
import { differ } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

export function willrBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0));
}

export function stepWillr(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const channel = changetype<Channel>(state);
  if (!channel.add(candle.high, candle.low, args.whole(0))) return;
  outputs.set(0, differ(channel.high, channel.low) ? channel.percentOf(candle.close) - 100 : 0);
}
