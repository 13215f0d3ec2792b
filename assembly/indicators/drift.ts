// A running sum keeps the rounding errors of every value that has passed through it. Each is therefore recomputed from
// its window when it has shrunk far below its peak, or has taken many steps. Both are rare enough for O(1) per bar,
// and together they bound the relative error near 1e-11.

export const SHRUNK_FRACTION = 1.0 / 256;

const MIN_STEPS_BETWEEN_SUMS: i64 = 512;

export function isDueForRecompute(steps: i64, items: usize): bool {
  return steps > max(MIN_STEPS_BETWEEN_SUMS, <i64>items);
}

/** How many more steps `isDueForRecompute` lets pass. */
export function stepsBeforeRecompute(steps: i64, items: usize): i32 {
  return <i32>(max(MIN_STEPS_BETWEEN_SUMS, <i64>items) - steps);
}

/** A rolling window holds at most this many bars, as many as a day has of 100 ms. Only activity bars can be more. */
export const MAX_ROLLING_BARS: usize = 864_000;
