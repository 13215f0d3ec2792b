import { firstBlock, nextBlock } from "../blocks/layout";
import { closeLocation } from "../blocks/prices";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function cmfBytes(args: Arguments): usize {
  return 2 * RollingSum.sizeBytes(args.whole(0));
}

export function stepCmf(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const flows = firstBlock<RollingSum>(state, RollingSum.sizeBytes(period));
  const flow = flows.add(closeLocation(candle) * candle.volume, period);
  const volume = nextBlock<RollingSum>().add(candle.volume, period);
  outputs.set(0, volume === 0 ? 0 : flow / volume);
}
