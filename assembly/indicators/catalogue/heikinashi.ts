import { Arguments, Candle, Outputs } from "../indicator";

@unmanaged
class Body {
  bars: i64;
  middle: f64;
}

export function heikinashiBytes(_args: Arguments): usize {
  return offsetof<Body>();
}

export function stepHeikinashi(state: usize, _args: Arguments, candle: Candle, outputs: Outputs): void {
  const body = changetype<Body>(state);
  const open = body.bars++ === 0 ? (candle.open + candle.close) / 2 : body.middle;
  const close = (candle.open + candle.high + candle.low + candle.close) / 4;
  body.middle = (open + close) / 2;
  outputs.set(0, open);
  outputs.set(1, max(candle.high, max(open, close)));
  outputs.set(2, min(candle.low, min(open, close)));
  outputs.set(3, close);
}
