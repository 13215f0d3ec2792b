import { Total } from "../blocks/total";
import { Arguments, Candle, Outputs } from "../indicator";

export function adBytes(_args: Arguments): usize {
  return offsetof<Total>();
}

export function stepAd(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  const range = candle.high - candle.low;
  const location = range > 0 ? (candle.close - candle.low - (candle.high - candle.close)) / range : 0;
  outputs.set(0, changetype<Total>(state).add(location * candle.volume));
}
