import { RollingMax } from "../blocks/channel";
import { Arguments, Candle, Outputs } from "../indicator";

export function highestBytes(args: Arguments): usize {
  return RollingMax.sizeBytes(args.whole(0));
}

export function stepHighest(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const values = changetype<RollingMax>(state);
  values.add(candle.close, args.whole(0));
  if (values.bars >= args.whole(0)) outputs.set(0, values.value);
}
