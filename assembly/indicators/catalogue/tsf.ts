import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

export function tsfBytes(args: Arguments): usize {
  return Moments.sizeBytes(args.whole(0));
}

export function stepTsf(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const closes = changetype<Moments>(state);
  if (closes.add(candle.close, period)) outputs.set(0, closes.lineAhead(1, period));
}
