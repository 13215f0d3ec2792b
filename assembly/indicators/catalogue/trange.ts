import { Previous } from "../blocks/previous";
import { trueRange } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

export function trangeBytes(_args: Arguments): usize {
  return offsetof<Previous>();
}

export function stepTrange(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, trueRange(candle, changetype<Previous>(state).swap(candle.close)));
}
