import { Channel } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function aroonoscBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0) + 1);
}

export function stepAroonosc(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const channel = changetype<Channel>(state);
  if (!channel.add(candle.high, candle.low, period + 1)) return;
  outputs.set(0, (100.0 * (channel.lowAgeBars - channel.highAgeBars)) / period);
}
