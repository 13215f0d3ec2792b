import { Channel } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function midpriceBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0));
}

export function stepMidprice(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const channel = changetype<Channel>(state);
  if (channel.add(candle.high, candle.low, args.whole(0))) outputs.set(0, channel.middle);
}
