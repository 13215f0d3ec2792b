import { Ring } from "../blocks/ring";
import { Arguments, Candle, Outputs } from "../indicator";

export function momBytes(args: Arguments): usize {
  return Ring.sizeBytes(args.whole(0));
}

export function stepMom(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  outputs.set(0, candle.close - changetype<Ring>(state).push(candle.close, args.whole(0)));
}
