import { Average } from "../blocks/average";
import { AverageRange } from "../blocks/average-range";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function keltnerBytes(_args: Arguments): usize {
  return offsetof<Average>() + AverageRange.sizeBytes();
}

export function stepKeltner(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const mid = firstBlock<Average>(state).ema(candle.close, args.whole(0));
  const halfWidth = args.real(2) * nextBlock<AverageRange>().add(candle, args.whole(1));
  if (isNaN(halfWidth)) return;
  outputs.set(0, mid + halfWidth);
  outputs.set(1, mid);
  outputs.set(2, mid - halfWidth);
}
