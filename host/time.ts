// Units of time, and times as text.

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
/** The units in which users write a duration, the largest first. */
export const DURATION_UNITS_MS: Readonly<Record<string, number>> = {
  d: DAY_MS,
  h: HOUR_MS,
  m: MINUTE_MS,
  s: SECOND_MS,
  ms: 1,
};
/** The start of 1971. An epoch number before it does not show its unit. */
export const FIRST_TIME_MS = 365 * DAY_MS;
export const NS_PER_MS = 1_000_000n;
/** Later than any event: the greatest time that the core can hold. */
export const NEVER_NS = 2n ** 63n - 1n;

/** As Java's Instant prints: UTC, with no fraction or with 3, 6 or 9 digits. */
export function formatInstant(timeMs: number, extraNs = 0): string {
  const iso = new Date(timeMs).toISOString();
  if (extraNs === 0) return timeMs % 1000 === 0 ? `${iso.slice(0, -5)}Z` : iso;
  return `${iso.slice(0, -1)}${String(extraNs).padStart(6, "0").replace(/000$/, "")}Z`;
}

/** For a time that is 0 while it is unknown. */
export function instantOrNull(timeMs: number): string | null {
  return timeMs > 0 ? formatInstant(timeMs) : null;
}

export function toMs(timeNs: bigint): number {
  return Number(timeNs / NS_PER_MS);
}

export function formatInstantNs(timeNs: bigint): string {
  const extraNs = ((timeNs % NS_PER_MS) + NS_PER_MS) % NS_PER_MS;
  return formatInstant(toMs(timeNs - extraNs), Number(extraNs));
}

/** As users write a duration, in the largest unit that divides it: 250ms, 90s, 1d. */
export function durationText(spanMs: number): string {
  const [unit, unitMs] = Object.entries(DURATION_UNITS_MS).find(([, each]) => spanMs % each === 0) ?? ["ms", 1];
  return `${spanMs / unitMs}${unit}`;
}

/** As Java's Duration prints: PT0.25S, PT1M30S, PT24H. */
export function formatDuration(sizeMs: number): string {
  const hours = Math.floor(sizeMs / HOUR_MS);
  const minutes = Math.floor(sizeMs / MINUTE_MS) % 60;
  const seconds = (sizeMs % MINUTE_MS) / 1000;
  return `PT${hours ? `${hours}H` : ""}${minutes ? `${minutes}M` : ""}${seconds ? `${seconds}S` : ""}`;
}

/** The longest duration that divides both. */
export function commonDivisorMs(aMs: number, bMs: number): number {
  return bMs === 0 ? aMs : commonDivisorMs(bMs, aMs % bMs);
}

// biome-ignore-start lint/complexity/useMathMinMax: Math.min takes no bigint
export function lesser(aNs: bigint, bNs: bigint): bigint {
  return bNs < aNs ? bNs : aNs;
}

export function greater(aNs: bigint, bNs: bigint): bigint {
  return aNs > bNs ? aNs : bNs;
}
// biome-ignore-end lint/complexity/useMathMinMax: as above
