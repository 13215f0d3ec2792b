import { Candle } from "../indicator";
import { Average } from "./average";
import { Previous } from "./previous";
import { trueRange } from "./prices";

/** Wilder's average true range. The first bar has no true range. */
@unmanaged
export class AverageRange {
  static sizeBytes(): usize {
    return offsetof<Previous>() + offsetof<Average>();
  }

  add(candle: Candle, period: i32): f64 {
    const range = trueRange(candle, changetype<Previous>(this).swap(candle.close));
    return changetype<Average>(changetype<usize>(this) + offsetof<Previous>()).wilder(range, period);
  }
}
