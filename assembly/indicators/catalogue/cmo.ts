import { Strength } from "../blocks/strength";
import { Arguments, Candle, Outputs } from "../indicator";

export function cmoBytes(_args: Arguments): usize {
  return offsetof<Strength>();
}

export function stepCmo(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, 2 * changetype<Strength>(state).add(candle.close, args.whole(0)) - 100);
}
