import { firstBlock, nextBlock } from "../blocks/layout";
import { Moments } from "../blocks/moments";
import { Arguments, Candle, Outputs } from "../indicator";

@unmanaged
class Products {
  sum: f64;
}

function productAt(index: i32, xs: Moments, ys: Moments, period: i32): f64 {
  return xs.offsetAt(index, period) * ys.offsetAt(index, period);
}

export function correlBytes(args: Arguments): usize {
  return offsetof<Products>() + 2 * Moments.sizeBytes(args.whole(0));
}

export function stepCorrel(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const period = args.whole(0);
  const products = firstBlock<Products>(state);
  const xs = nextBlock<Moments>(Moments.sizeBytes(period));
  const ys = nextBlock<Moments>();
  const leaving = productAt(0, xs, ys, period);
  xs.add(candle.close, period);
  if (!ys.add(candle.second, period)) return;
  products.sum += productAt(period - 1, xs, ys, period) - leaving;
  if (xs.hasNewOrigin || ys.hasNewOrigin) {
    products.sum = 0;
    for (let index = 0; index < period; index++) products.sum += productAt(index, xs, ys, period);
  }
  const covariance = products.sum / period - xs.meanOffset(period) * ys.meanOffset(period);
  const deviations = xs.deviation(period) * ys.deviation(period);
  outputs.set(0, deviations > 0 ? max(-1.0, min(1.0, covariance / deviations)) : 0);
}
