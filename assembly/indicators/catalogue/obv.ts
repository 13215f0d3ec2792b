import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { Total } from "../blocks/total";
import { Arguments, Candle, Outputs } from "../indicator";

export function obvBytes(_args: Arguments): usize {
  return offsetof<Previous>() + offsetof<Total>();
}

export function stepObv(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  const change = candle.close - firstBlock<Previous>(state).swap(candle.close);
  const sign = isNaN(change) ? 1 : <f64>(<i32>(change > 0) - <i32>(change < 0));
  outputs.set(0, nextBlock<Total>().add(sign * candle.volume));
}
