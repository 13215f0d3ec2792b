import { Average } from "../blocks/average";
import { Arguments, Candle, Outputs } from "../indicator";

export function rmaBytes(_args: Arguments): usize {
  return offsetof<Average>();
}

export function stepRma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<Average>(state).wilder(candle.close, args.whole(0)));
}
