import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

export function bbandsBytes(args: Arguments): usize {
  return Moments.sizeBytes(args.whole(0));
}

export function stepBbands(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const closes = changetype<Moments>(state);
  if (!closes.add(candle.close, period)) return;
  const mid = closes.mean(period);
  const halfWidth = args.real(1) * closes.deviation(period);
  outputs.set(0, mid + halfWidth);
  outputs.set(1, mid);
  outputs.set(2, mid - halfWidth);
}
