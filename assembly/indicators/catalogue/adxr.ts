import { Average } from "../blocks/average";
import { Direction } from "../blocks/direction";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Ring } from "../blocks/ring";
import { Arguments, Candle, Outputs } from "../indicator";

export function adxrBytes(args: Arguments): usize {
  return offsetof<Direction>() + offsetof<Average>() + Ring.sizeBytes(args.whole(0) - 1);
}

export function stepAdxr(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const direction = firstBlock<Direction>(state);
  if (!direction.add(candle, period)) return;
  const adx = nextBlock<Average>().wilder(direction.movementIndex, period);
  outputs.set(0, (adx + nextBlock<Ring>().push(adx, period - 1)) / 2);
}
