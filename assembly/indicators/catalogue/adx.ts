import { Average } from "../blocks/average";
import { Direction } from "../blocks/direction";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

export function adxBytes(_args: Arguments): usize {
  return offsetof<Direction>() + offsetof<Average>();
}

export function stepAdx(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const direction = firstBlock<Direction>(state);
  if (direction.add(candle, period)) outputs.set(0, nextBlock<Average>().wilder(direction.movementIndex, period));
}
