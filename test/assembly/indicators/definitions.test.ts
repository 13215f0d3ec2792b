// Plain reference definitions: of the indicators that are not taken from TA-Lib, and of those whose running sums could drift.
import { describe, expect, test } from "vitest";
import { type Candle, expectSeries, flat, type Series, seriesOf, signalsOf, walk } from "./series.js";

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]) => sum(values) / values.length;
const offsets = (values: number[]) => values.map((value) => value - values[0]);
const centred = (values: number[]) => offsets(values).map((offset, _, all) => offset - mean(all));
const deviation = (values: number[]) => Math.sqrt(mean(centred(values).map((offset) => offset ** 2)));
const weightedMean = (values: number[]) =>
  sum(values.map((value, index) => value * (index + 1))) / sum(values.map((_, index) => index + 1));

function rolling<Item>(items: (Item | null)[], period: number, of: (window: Item[]) => number): Series {
  return items.map((_, bar) => {
    const window = items.slice(Math.max(0, bar + 1 - period), bar + 1).filter((item) => item !== null);
    return window.length < period ? null : of(window);
  });
}

function combine(left: Series, right: Series, of: (a: number, b: number) => number): Series {
  return left.map((a, bar) => (a === null || right[bar] === null ? null : of(a, right[bar])));
}

function smoothed(values: Series, period: number, weight: number): Series {
  let last: number | null = null;
  return rolling(values, period, mean).map((seed, bar) => {
    last = last === null ? seed : weight * values[bar] + (1 - weight) * last;
    return last;
  });
}

function averageRange(bars: Candle[], period: number): Series {
  const ranges = rolling(bars, 2, ([{ c }, { h, l }]) => Math.max(h, c) - Math.min(l, c));
  return smoothed(ranges, period, 1 / period);
}

const BARS = [...walk(700), ...flat(40, 97.13, 0), ...walk(700, 2)];
const CLOSES = BARS.map(({ c }) => c);

describe.each([4, 21])("over %i bars", (period) => {
  function check(indicator: string, expected: Record<string, Series>): void {
    const signals = signalsOf(BARS, [indicator]);
    for (const [suffix, series] of Object.entries(expected)) expectSeries(signals, indicator + suffix, series);
  }

  test("vwma", () => {
    const expected = rolling(BARS, period, (bars) => {
      const volume = sum(bars.map(({ v }) => v));
      return volume ? sum(bars.map(({ c, v }) => c * v)) / volume : mean(bars.map(({ c }) => c));
    });
    check(`vwma(${period})`, { "": expected });
  });

  test("hma", () => {
    const fast = rolling(CLOSES, Math.floor(period / 2), weightedMean);
    const ahead = combine(fast, rolling(CLOSES, period, weightedMean), (half, whole) => 2 * half - whole);
    check(`hma(${period})`, { "": rolling(ahead, Math.floor(Math.sqrt(period)), weightedMean) });
  });

  test("zscore", () => {
    check(`zscore(${period})`, {
      "": rolling(CLOSES, period, (closes) => centred(closes).at(-1) / deviation(closes) || 0),
    });
  });

  test("donchian", () => {
    const upper = rolling(BARS, period, (bars) => Math.max(...bars.map(({ h }) => h)));
    const lower = rolling(BARS, period, (bars) => Math.min(...bars.map(({ l }) => l)));
    check(`donchian(${period})`, {
      ".upper": upper,
      ".lower": lower,
      ".mid": combine(upper, lower, (a, b) => mean([a, b])),
    });
  });

  test("keltner", () => {
    const ema = smoothed(CLOSES, period, 2 / (period + 1));
    const band = (ranges: number) => combine(ema, averageRange(BARS, 10), (mid, range) => mid + ranges * range);
    check(`keltner(${period},10,1.5)`, { ".upper": band(1.5), ".mid": band(0), ".lower": band(-1.5) });
  });

  test("supertrend", () => {
    let [upper, lower, isUp] = [Infinity, -Infinity, true];
    const rows = averageRange(BARS, period).map((range, bar) => {
      if (range === null) return [null, null];
      const { h, l, c } = BARS[bar];
      upper = Math.min((h + l) / 2 + 2 * range, CLOSES[bar - 1] > upper ? Infinity : upper);
      lower = Math.max((h + l) / 2 - 2 * range, CLOSES[bar - 1] < lower ? -Infinity : lower);
      isUp = isUp ? c >= lower : c > upper;
      return isUp ? [lower, 1] : [upper, -1];
    });
    const directions = rows.map(([, direction]) => direction);
    expect(directions).toContain(-1);
    check(`supertrend(${period},2)`, { ".value": rows.map(([value]) => value), ".direction": directions });
  });
});

test("pivots", () => {
  const bars = [{ o: 10, h: 13, l: 8, c: 12, v: 1 }, ...walk(1)];
  const [first, second] = signalsOf(bars, ["x = pivots()"]).map(({ indicators }) => indicators);
  expect([first, second]).toEqual([
    {},
    { "x.p": 11, "x.r1": 14, "x.r2": 16, "x.r3": 19, "x.s1": 9, "x.s2": 6, "x.s3": 4 },
  ]);
});

test("a huge price leaves no trace once it is out of the window", () => {
  const bars = [...walk(100), ...flat(1, 1e15, 1e15), ...walk(2000, 2)];
  const closes = bars.map(({ c }) => c);
  const signals = signalsOf(bars, ["sma(30)", "wma(30)", "stddev(30)"]);
  expectSeries(signals, "sma(30)", rolling(closes, 30, mean));
  expectSeries(signals, "wma(30)", rolling(closes, 30, weightedMean));
  expectSeries(signals, "stddev(30)", rolling(closes, 30, deviation));
});

test("a huge value of either sign leaves no trace in a sum or a correlation", () => {
  const bars = [...walk(100), ...flat(1, 1e15, 1), ...walk(600, 2)];
  const signals = signalsOf(bars, ["x = sum(100 - close, 30)", "r = correl(close, volume, 30)"]);
  expectSeries(
    signals,
    "x",
    rolling(bars, 30, (window) => sum(window.map(({ c }) => 100 - c))),
  );
  const correlation = (window: Candle[]) => {
    const [xs, ys] = [window.map(({ c }) => c), window.map(({ v }) => v)];
    return mean(centred(xs).map((x, at) => x * centred(ys)[at])) / (deviation(xs) * deviation(ys));
  };
  expectSeries(signals, "r", rolling(bars, 30, correlation));
});

test("tsi holds its ratio through any length of flat prices", () => {
  const moving = walk(50);
  const series = seriesOf(signalsOf([...moving, ...flat(3000, moving.at(-1).c, 1)], ["tsi(3,2)"]), "tsi(3,2)");
  expect(Math.abs(series[300])).toBeGreaterThan(1);
  expect(series.at(-1)).toBeCloseTo(series[300], 9);
});

test.each([1.1e-8, 97.13, 1e12 / 3])("equal closes of %d give exactly no width", (price) => {
  const signals = signalsOf(
    [...walk(77), ...flat(20, price, 1)],
    ["bbands(20,2)", "zscore(20)", "linearreg_slope(20)"],
  );
  expect(Object.values(signals.at(-1).indicators)).toEqual([price, price, price, 0, 0]);
});

test("ratios of decaying averages hold through any length of flat prices", () => {
  const moving = walk(50);
  const keys = ["rsi(2)", "plus_di(2)", "minus_di(2)", "adx(2)", "dx(2)", "adxr(2)"];
  const signals = signalsOf([...moving, ...flat(3000, moving.at(-1).c, 1)], keys);
  for (const key of keys) {
    const series = seriesOf(signals, key);
    expect(series[150], key).toBeGreaterThan(0);
    expect(series.at(-1), key).toBeCloseTo(series[150], 9);
  }
});
