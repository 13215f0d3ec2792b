import { Strength } from "../blocks/strength";
import { Arguments, Candle, Outputs } from "../indicator";

export function rsiBytes(_args: Arguments): usize {
  return offsetof<Strength>();
}

export function stepRsi(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<Strength>(state).add(candle.close, args.whole(0)));
}
