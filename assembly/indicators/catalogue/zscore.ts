import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

export function zscoreBytes(args: Arguments): usize {
  return Moments.sizeBytes(args.whole(0));
}

export function stepZscore(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const closes = changetype<Moments>(state);
  if (!closes.add(candle.close, period)) return;
  const deviation = closes.deviation(period);
  outputs.set(0, deviation > 0 ? closes.aboveMean(candle.close, period) / deviation : 0);
}
