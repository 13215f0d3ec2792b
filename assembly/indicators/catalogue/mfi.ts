import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { differ, typicalPrice } from "../blocks/prices";
import { RollingSum } from "../blocks/rolling-sum";
import { Arguments, Candle, Outputs } from "../indicator";

export function mfiBytes(args: Arguments): usize {
  return offsetof<Previous>() + 2 * RollingSum.sizeBytes(args.whole(0));
}

export function stepMfi(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const price = typicalPrice(candle);
  const previous = firstBlock<Previous>(state).swap(price);
  if (isNaN(previous)) return;
  const flow = differ(price, previous) ? price * candle.volume : 0;
  // An infinite inflow leaves no value for as long as a price of 0 or less is in the window.
  const rise = price <= 0 ? Infinity : price > previous ? flow : 0;
  const inflow = nextBlock<RollingSum>(RollingSum.sizeBytes(period)).add(rise, period);
  const total = inflow + nextBlock<RollingSum>().add(price < previous ? flow : 0, period);
  outputs.set(0, total === 0 ? 0 : 100 * (inflow / total));
}
