import { Channel } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function midpointBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0));
}

export function stepMidpoint(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const channel = changetype<Channel>(state);
  if (channel.add(candle.close, candle.close, args.whole(0))) outputs.set(0, channel.middle);
}
