import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { typicalPrice } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

export function pivotsBytes(_args: Arguments): usize {
  return 3 * offsetof<Previous>();
}

export function stepPivots(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  const high = firstBlock<Previous>(state).swap(candle.high);
  const low = nextBlock<Previous>().swap(candle.low);
  const pivot = nextBlock<Previous>().swap(typicalPrice(candle));
  outputs.set(0, pivot);
  outputs.set(1, 2 * pivot - low);
  outputs.set(2, pivot + (high - low));
  outputs.set(3, high + 2 * (pivot - low));
  outputs.set(4, 2 * pivot - high);
  outputs.set(5, pivot - (high - low));
  outputs.set(6, low - 2 * (high - pivot));
}
