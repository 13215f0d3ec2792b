export interface Percentiles {
  p50Ms: number;
  p99Ms: number;
  p999Ms: number;
  maxMs: number;
}

/** The wall clock, finer than a millisecond. */
export const wallMs = (): number => performance.timeOrigin + performance.now();

export function percentiles(delaysMs: readonly number[]): Percentiles {
  const sorted = Float64Array.from(delaysMs).sort();
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1] ?? Number.NaN;
  return { p50Ms: at(0.5), p99Ms: at(0.99), p999Ms: at(0.999), maxMs: at(1) };
}
