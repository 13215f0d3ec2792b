// Bars for the catalogue's tests, and the comparison of a key's values over them.
import { expect } from "vitest";
import type { Signal } from "../../../host/index.js";
import type { Kind } from "../../../host/settings/formulas/vocabulary.js";
import { inputBar, play } from "../../support/play.js";
import { Random } from "../../support/random.js";

export interface Candle {
  o: number;
  h: number;
  l: number;
  c: number;
  v: number;
}

export type Series = (number | null)[];

/** A walk in cents with some flat bars and some without volume. */
export function walk(length: number, seed = 1): Candle[] {
  const random = new Random(seed);
  let cents = 10_000;
  return Array.from({ length }, () => {
    const reach = random.chance(0.2) ? 0 : 30;
    const open = cents;
    cents += random.below(2 * reach + 1) - reach;
    const high = Math.max(open, cents) + random.below(reach);
    const low = Math.min(open, cents) - random.below(reach);
    return { o: open / 100, h: high / 100, l: low / 100, c: cents / 100, v: random.below(8) * 25 };
  });
}

export function flat(length: number, price: number, v: number): Candle[] {
  return Array.from({ length }, () => ({ o: price, h: price, l: price, c: price, v }));
}

export function signalsOf(candles: readonly Candle[], indicators: string[]): Signal[] {
  const bars = candles.map(({ o, h, l, c, v }, minute) =>
    inputBar("A", minute * 60, c, v, { open: o, high: h, low: l }),
  );
  const { signals } = play(bars, { indicators });
  expect(signals).toHaveLength(candles.length);
  return signals;
}

/** The kind with periods from `period` up, as in `keltner(5,7,0.5)`, and with formulas where it needs them. */
export function exampleOf({ name, inputs, readsCloseByDefault, parameters }: Kind, period: number): string {
  const formulas = readsCloseByDefault ? [] : ["hlc3", "open"].slice(0, inputs.length);
  const numbers = parameters.map(({ least }, index) => (least ? period + 2 * index : 0.25 * (index || 0.25)));
  return `${name}(${[...formulas, ...numbers]})`;
}

export function keysOf({ outputs }: Kind, indicator: string): string[] {
  return outputs.length === 0 ? [indicator] : outputs.map((output) => `${indicator}.${output}`);
}

export function seriesOf(signals: readonly Signal[], key: string): Series {
  return signals.map(({ indicators }) => indicators?.[key] ?? null);
}

/** Absent at the same bars, and else within the tolerance: relative, or absolute for values below 1. */
export function expectSeries(signals: readonly Signal[], key: string, expected: Series = [], tolerance = 1e-9): void {
  expect(expected).toHaveLength(signals.length);
  expect(expected.at(-1), `${key} never warms up`).not.toBeNull();
  const faults = seriesOf(signals, key)
    .map((actual, bar) => ({ bar, actual, wanted: expected[bar] ?? null }))
    .filter(({ actual, wanted }) => {
      if (actual === null || wanted === null) return actual !== wanted;
      return !(Math.abs(actual - wanted) <= tolerance * Math.max(1, Math.abs(wanted)));
    });
  expect(faults.slice(0, 3), `${key} differs at ${faults.length} bars`).toEqual([]);
}
