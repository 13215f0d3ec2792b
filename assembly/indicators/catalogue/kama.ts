import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { Ring } from "../blocks/ring";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

// The weights of exponential averages over 2 and 30 bars.
const FASTEST = 2.0 / 3;
const SLOWEST = 2.0 / 31;

@unmanaged
class Adaptive {
  average: f64;
}

export function kamaBytes(args: Arguments): usize {
  return (
    offsetof<Adaptive>() + offsetof<Previous>() + Ring.sizeBytes(args.whole(0)) + RollingSum.sizeBytes(args.whole(0))
  );
}

export function stepKama(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const adaptive = firstBlock<Adaptive>(state);
  const change = candle.close - nextBlock<Previous>().swap(candle.close);
  const distance = abs(candle.close - nextBlock<Ring>(Ring.sizeBytes(period)).push(candle.close, period));
  const path = nextBlock<RollingSum>().add(abs(change), period);
  if (isNaN(path)) {
    adaptive.average = candle.close;
    return;
  }
  const efficiency = path > distance ? distance / path : 1;
  const rootOfWeight = SLOWEST + efficiency * (FASTEST - SLOWEST);
  adaptive.average += (candle.close - adaptive.average) * rootOfWeight * rootOfWeight;
  outputs.set(0, adaptive.average);
}
