import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { trueRange } from "../blocks/prices";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

function nextShare(pressure: f64, range: f64, period: i32): f64 {
  const pressures = nextBlock<RollingSum>(RollingSum.sizeBytes(period)).add(pressure, period);
  const ranges = nextBlock<RollingSum>(RollingSum.sizeBytes(period)).add(range, period);
  return ranges === 0 ? 0 : pressures / ranges;
}

export function ultoscBytes(args: Arguments): usize {
  return (
    offsetof<Previous>() +
    2 *
      (RollingSum.sizeBytes(args.whole(0)) + RollingSum.sizeBytes(args.whole(1)) + RollingSum.sizeBytes(args.whole(2)))
  );
}

export function stepUltosc(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const previous = firstBlock<Previous>(state).swap(candle.close);
  const pressure = candle.close - min(candle.low, previous);
  const range = trueRange(candle, previous);
  // The shortest period weighs most, wherever it is written.
  const shortest = min(args.whole(0), min(args.whole(1), args.whole(2)));
  const longest = max(args.whole(0), max(args.whole(1), args.whole(2)));
  const middle = args.whole(0) + args.whole(1) + args.whole(2) - shortest - longest;
  const weighted = 4 * nextShare(pressure, range, shortest) + 2 * nextShare(pressure, range, middle);
  outputs.set(0, (100 * (weighted + nextShare(pressure, range, longest))) / 7);
}
