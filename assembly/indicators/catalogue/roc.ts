import { percentChange } from "../blocks/prices";
import { Ring } from "../blocks/ring";
import { Arguments, Candle, Outputs } from "../indicator";

export function rocBytes(args: Arguments): usize {
  return Ring.sizeBytes(args.whole(0));
}

export function stepRoc(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, percentChange(candle, changetype<Ring>(state).push(candle.close, args.whole(0)), candle.close));
}
