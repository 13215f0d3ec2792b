import { Average } from "../blocks/average";
import { firstBlock, nextBlock } from "../blocks/layout";
import { Previous } from "../blocks/previous";
import { Arguments, Candle, Outputs } from "../indicator";

const MIN_DECAYED = 1e-200;

@unmanaged
class Smoothed {
  change: f64;
  size: f64;
}

function smoothTwice(value: f64, args: Arguments): f64 {
  const once = nextBlock<Average>().ema(value, args.whole(0));
  return nextBlock<Average>().ema(once, args.whole(1));
}

export function tsiBytes(_args: Arguments): usize {
  return offsetof<Previous>() + offsetof<Smoothed>() + 4 * offsetof<Average>();
}

export function stepTsi(state: usize, args: Arguments, candle: Candle, outputs: Outputs): void {
  const change = candle.close - firstBlock<Previous>(state).swap(candle.close);
  const smoothed = nextBlock<Smoothed>();
  // Flat prices decay both averages alike. The decay stops before underflow could change their ratio.
  if (!(change === 0 && smoothed.size > 0 && smoothed.size < MIN_DECAYED)) {
    smoothed.change = smoothTwice(change, args);
    smoothed.size = smoothTwice(abs(change), args);
  }
  outputs.set(0, smoothed.size === 0 ? 0 : 100 * (smoothed.change / smoothed.size));
}
