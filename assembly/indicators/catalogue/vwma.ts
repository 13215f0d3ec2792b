import { firstBlock, nextBlock } from "../blocks/layout";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function vwmaBytes(args: Arguments): usize {
  return 3 * RollingSum.sizeBytes(args.whole(0));
}

export function stepVwma(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const sumBytes = RollingSum.sizeBytes(period);
  const turnover = firstBlock<RollingSum>(state, sumBytes).add(candle.close * candle.volume, period);
  const volume = nextBlock<RollingSum>(sumBytes).add(candle.volume, period);
  const plainMean = nextBlock<RollingSum>(sumBytes).mean(candle.close, period);
  outputs.set(0, volume > 0 ? turnover / volume : plainMean);
}
