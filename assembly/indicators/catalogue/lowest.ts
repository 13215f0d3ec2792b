import { RollingMax } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function lowestBytes(args: Arguments): usize {
  return RollingMax.sizeBytes(args.whole(0));
}

export function stepLowest(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const negated = changetype<RollingMax>(state);
  negated.add(-candle.close, args.whole(0));
  if (negated.bars >= args.whole(0)) outputs.set(0, -negated.value);
}
