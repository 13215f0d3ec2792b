import { Channel } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function donchianBytes(args: Arguments): usize {
  return Channel.sizeBytes(args.whole(0));
}

export function stepDonchian(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const channel = changetype<Channel>(state);
  if (!channel.add(candle.high, candle.low, args.whole(0))) return;
  outputs.set(0, channel.high);
  outputs.set(1, channel.middle);
  outputs.set(2, channel.low);
}
