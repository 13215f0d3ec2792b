import { closeLocation } from "../blocks/prices";
import { Total } from "../blocks/total";
import { Arguments, Candle, Outputs } from "../indicator";

export function adBytes(_args: Arguments): usize {
  return offsetof<Total>();
}

export function stepAd(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, changetype<Total>(state).add(closeLocation(candle) * candle.volume));
}
