import type { Columns } from "./columns.js";

const MAX_DECIMALS = 16;
const SAMPLED_BARS = 2000;
/** Enough for currencies. Adjusted prices would otherwise fill the axis. */
const PRICE_DIGITS = 6;
const plain = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 15 });

/** With thousands separators, no exponent, and none of a double's binary noise. */
export function grouped(value: number): string {
  return plain.format(value);
}

export function fixed(value: number, decimals: number): string {
  const text = value.toFixed(Math.min(decimals, 100));
  return Number(text) === 0 ? text.replace("-", "") : text;
}

/** The fewest decimals, from `least` up, that write a price in full. */
export function decimalsOf(price: number, least: number): number {
  let decimals = least;
  // Eight significant digits at most: adjusted prices go on for ever.
  while (decimals < MAX_DECIMALS && Math.abs(price) * 10 ** decimals < 1e7) {
    const scaled = price * 10 ** decimals;
    if (Math.abs(scaled - Math.round(scaled)) <= Math.abs(scaled) * 1e-12) break;
    decimals++;
  }
  return decimals;
}

/** The decimals that most of a series' prices need, judged from bars all along it. A few odd prints add none. */
export function priceDecimalsOf({ open, high, low, close }: Columns): number {
  const needs: number[] = [];
  for (let index = close.length - 1; index >= 0; index -= Math.ceil(close.length / SAMPLED_BARS)) {
    for (const prices of [open, high, low, close]) needs.push(decimalsOf(prices[index] ?? 0, 2));
  }
  const usual = needs.sort((a, b) => a - b)[needs.length >> 1] ?? 2;
  return Math.max(2, Math.min(usual, decimalsFor(close[close.length - 1] ?? 0, PRICE_DIGITS)));
}

/** The decimals that give a value so many significant digits. */
export function decimalsFor(value: number, digits: number): number {
  const leading = value === 0 || !Number.isFinite(value) ? digits : Math.floor(Math.log10(Math.abs(value))) + 1;
  return Math.max(0, Math.min(MAX_DECIMALS, digits - leading));
}

/** As in `2025-05-23 14:30:00.250`, without the milliseconds when there are none. */
export function utcText(timeMs: number): string {
  return new Date(timeMs)
    .toISOString()
    .replace("T", " ")
    .replace(/(\.000)?Z$/, "");
}
