import { Direction } from "../blocks/direction";
import { Arguments, Candle, Outputs } from "../indicator";

export function plusDiBytes(_args: Arguments): usize {
  return offsetof<Direction>();
}

export function stepPlusDi(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const direction = changetype<Direction>(state);
  if (direction.add(candle, args.whole(0))) outputs.set(0, direction.plusIndex);
}
