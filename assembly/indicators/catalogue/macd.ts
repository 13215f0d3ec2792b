import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Arguments, Candle, Outputs } from "../indicator";

@unmanaged
class Progress {
  bars: i64;
}

export function macdBytes(_args: Arguments): usize {
  return offsetof<Progress>() + 3 * offsetof<Average>();
}

export function stepMacd(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const fastPeriod = min(args.whole(0), args.whole(1));
  const slowPeriod = max(args.whole(0), args.whole(1));
  // The fast average starts late, so that both seeds end at the same bar.
  const hasFastStarted = firstBlock<Progress>(state).bars++ >= slowPeriod - fastPeriod;
  const fast = nextBlock<Average>().ema(hasFastStarted ? candle.close : NaN, fastPeriod);
  const macd = fast - nextBlock<Average>().ema(candle.close, slowPeriod);
  const signal = nextBlock<Average>().ema(macd, args.whole(2));
  if (isNaN(signal)) return;
  outputs.set(0, macd);
  outputs.set(1, signal);
  outputs.set(2, macd - signal);
}
