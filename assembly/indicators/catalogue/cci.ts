import { Moments } from "../blocks/moments";
import { differ, typicalPrice } from "../blocks/prices";
import { Arguments, Candle, Outputs } from "../indicator";

const LAMBERT_SCALE = 0.015;

export function cciBytes(args: Arguments): usize {
  return Moments.sizeBytes(args.whole(0));
}

export function stepCci(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const prices = changetype<Moments>(state);
  const price = typicalPrice(candle);
  if (!prices.add(price, period)) return;
  const aboveMean = prices.aboveMean(price, period);
  // Every distance changes with the mean, so no running sum can hold them.
  let distances: f64 = 0;
  for (let index = 0; index < period; index++) distances += abs(prices.ring.at(index, period) - price + aboveMean);
  outputs.set(0, differ(price, prices.mean(period)) ? aboveMean / ((LAMBERT_SCALE * distances) / period) : 0);
}
