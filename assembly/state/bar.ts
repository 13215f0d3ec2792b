/**
 * What rounding dropped when `sum` was made from `a + b` (Knuth's two-sum). Adding these up beside a running sum makes
 * it as good as the exact one, and so the same in whatever order the terms come.
 */
// @inline
export function roundingError(a: v128, b: v128, sum: v128): v128 {
  const bPart = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, bPart)), f64x2.sub(b, bPart));
}

@unmanaged
export class Bar {
  endNs: i64;
  /** The watermark that closes it: its end, or later for a window that opened behind the watermark. */
  dueNs: i64;
  firstNs: i64;
  lastNs: i64;
  open: f64;
  high: f64;
  low: f64;
  close: f64;
  /** Sums of price x size and of size. */
  weights: v128;
  weightErrors: v128;
  /** The sum of the prices and the number of trades, which give the plain mean. */
  unweighted: v128;
  unweightedErrors: v128;

  start(endNs: i64): void {
    this.endNs = endNs;
    this.dueNs = endNs;
    this.firstNs = i64.MAX_VALUE;
    this.lastNs = 0;
    this.open = 0;
    v128.store(changetype<usize>(this), f64x2(-Infinity, Infinity), offsetof<Bar>("high"));
    this.close = 0;
    this.weights = f64x2.splat(0);
    this.weightErrors = f64x2.splat(0);
    this.unweighted = f64x2.splat(0);
    this.unweightedErrors = f64x2.splat(0);
  }

  @inline addTrade(timeNs: i64, price: f64, size: f64): void {
    if (timeNs < this.firstNs) {
      this.firstNs = timeNs;
      this.open = price;
    }
    if (timeNs >= this.lastNs) {
      this.lastNs = timeNs;
      this.close = price;
    }
    const prices = f64x2.splat(price);
    const high = changetype<usize>(this) + offsetof<Bar>("high");
    const range = v128.load(high);
    v128.store(high, f64x2.shuffle(f64x2.pmax(range, prices), f64x2.pmin(range, prices), 0, 3));
    const priceAndOne = f64x2.replace_lane(prices, 1, 1);
    this.addSums(f64x2.mul(priceAndOne, f64x2.splat(size)), priceAndOne);
  }

  /** For a ready-made bar, whose close must be set. Its VWAP and its count may be NaN. */
  @inline setMeans(givenVwap: f64, volume: f64, count: f64): void {
    // Feeds write a VWAP of 0 where they have none.
    const vwap = abs(givenVwap) > 0 ? givenVwap : this.close;
    const trades = count > 0 ? count : 0;
    this.weights = f64x2(vwap * volume, volume);
    this.unweighted = f64x2(vwap * trades, trades);
  }

  /** For a trade that sets no price. */
  addVolume(price: f64, size: f64): void {
    this.addSums(f64x2(price * size, size), f64x2(price, 1));
  }

  /** False while it is empty, or has only trades that set no price. */
  get hasPrices(): bool {
    return this.low <= this.high;
  }

  /** Among equal times, the part's trades count as having come later. */
  addBar(part: Bar): void {
    if (part.firstNs < this.firstNs) {
      this.firstNs = part.firstNs;
      this.open = part.open;
    }
    if (part.lastNs >= this.lastNs && part.hasPrices) {
      this.lastNs = part.lastNs;
      this.close = part.close;
    }
    this.high = max(this.high, part.high);
    this.low = min(this.low, part.low);
    this.addSums(part.weights, part.unweighted);
    this.weightErrors = f64x2.add(this.weightErrors, part.weightErrors);
    this.unweightedErrors = f64x2.add(this.unweightedErrors, part.unweightedErrors);
  }

  @inline addSums(weights: v128, unweighted: v128): void {
    const weightsBefore = this.weights;
    const weightSums = f64x2.add(weightsBefore, weights);
    this.weightErrors = f64x2.add(this.weightErrors, roundingError(weightsBefore, weights, weightSums));
    this.weights = weightSums;
    const before = this.unweighted;
    const sums = f64x2.add(before, unweighted);
    this.unweightedErrors = f64x2.add(this.unweightedErrors, roundingError(before, unweighted, sums));
    this.unweighted = sums;
  }

  get totalWeights(): v128 {
    return f64x2.add(this.weights, this.weightErrors);
  }

  get totalUnweighted(): v128 {
    return f64x2.add(this.unweighted, this.unweightedErrors);
  }
}

export const BAR_BYTES = offsetof<Bar>();

export enum Change {
  None,
  Changed,
  /** A late trade in a window that had no bar. */
  Added,
}

/** A final bar that may still be revised, with what a revision needs to know of its last publication. */
@unmanaged
export class PublishedBar extends Bar {
  /** The quote that it was first published with, as price and size; NaN when there was none. */
  bid: v128;
  ask: v128;
  ingestNs: i64;
  barRevision: u32;
  signalRevision: u32;
  /** Tells whether a revision changes the signal. */
  signalHash: u64;
  /** What has happened to the bar since its last publication. */
  change: Change;
  /** Not 0 for a window that has had no price, and so no bar. It is kept in case a late trade brings one. */
  isWithheld: u32;
}

export const PUBLISHED_BAR_BYTES = offsetof<PublishedBar>();
