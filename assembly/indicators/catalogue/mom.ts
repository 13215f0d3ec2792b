import { Arguments, Candle, Outputs } from "../indicator";

export function momBytes(args: Arguments): usize {
  return 8 + <usize>args.whole(0) * 8;
}

export function stepMom(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const bars = load<i64>(state);
  const place = state + 8 + <usize>(bars % args.whole(0)) * 8;
  if (bars >= args.whole(0)) outputs.set(0, candle.close - load<f64>(place));
  store<f64>(place, candle.close);
  store<i64>(state, bars + 1);
}
