import { Average } from "../blocks/average";
import { Arguments, Candle, Outputs } from "../indicator";

export function emaBytes(_args: Arguments): usize {
  return offsetof<Average>();
}

export function stepEma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<Average>(state).ema(candle.close, args.whole(0)));
}
