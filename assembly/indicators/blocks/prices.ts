import { greater } from "../greater";
import { Candle } from "../indicator";

const ROUNDING = 1e-14;

/** Whether they differ by more than rounding error. Values that are equal in decimals can differ in their last bits. */
export function differ(a: f64, b: f64): bool {
  return abs(a - b) > ROUNDING * (abs(a) + abs(b));
}

export function typicalPrice(candle: Candle): f64 {
  return (candle.high + candle.low + candle.close) / 3;
}

/** NaN without a previous close. */
export function trueRange(candle: Candle, previousClose: f64): f64 {
  return greater(greater(abs(candle.high - previousClose), abs(candle.low - previousClose)), candle.high - candle.low);
}

/** From -1 for a close at the low to 1 for one at the high; 0 without a range. */
export function closeLocation(candle: Candle): f64 {
  const range = candle.high - candle.low;
  return range > 0 ? (candle.close - candle.low - (candle.high - candle.close)) / range : 0;
}

/** A ratio of prices means nothing unless both are above 0. A formula's values may have any sign. */
export function percentChange(candle: Candle, from: f64, to: f64): f64 {
  return candle.isFormula || (from > 0 && to > 0) ? 100 * ((to - from) / from) : NaN;
}
