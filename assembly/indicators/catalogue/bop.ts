import { Arguments, Candle, Outputs } from "../indicator";

export function bopBytes(_args: Arguments): usize {
  return 0;
}

export function stepBop(_state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  const range = candle.high - candle.low;
  outputs.set(0, range > 0 ? (candle.close - candle.open) / range : 0);
}
