import { Direction } from "../blocks/direction";
import { Arguments, Candle, Outputs } from "../indicator";

export function dxBytes(_args: Arguments): usize {
  return offsetof<Direction>();
}

export function stepDx(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const direction = changetype<Direction>(state);
  if (direction.add(candle, args.whole(0))) outputs.set(0, direction.movementIndex);
}
