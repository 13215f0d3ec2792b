import { AverageRange } from "../blocks/average-range";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

@unmanaged
class Trend {
  /** 1 up, -1 down, 0 before the first value. */
  direction: f64;
  upper: f64;
  lower: f64;
  close: f64;
}

export function supertrendBytes(_args: Arguments): usize {
  return AverageRange.sizeBytes() + offsetof<Trend>();
}

export function stepSupertrend(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const width = args.real(1) * firstBlock<AverageRange>(state, AverageRange.sizeBytes()).add(candle, args.whole(0));
  if (isNaN(width)) return;
  const trend = nextBlock<Trend>();
  const middle = (candle.high + candle.low) / 2;
  const isFirst = trend.direction === 0;
  if (isFirst || middle + width < trend.upper || trend.close > trend.upper) trend.upper = middle + width;
  if (isFirst || middle - width > trend.lower || trend.close < trend.lower) trend.lower = middle - width;
  if (trend.direction < 0) trend.direction = candle.close > trend.upper ? 1 : -1;
  else trend.direction = !isFirst && candle.close < trend.lower ? -1 : 1;
  trend.close = candle.close;
  outputs.set(0, trend.direction > 0 ? trend.lower : trend.upper);
  outputs.set(1, trend.direction);
}
