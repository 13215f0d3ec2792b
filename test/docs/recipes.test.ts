// Each recipe of the manual, beside the same in plain code.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { walk } from "../assembly/indicators/series.js";
import { scratchFile } from "../cli/command.js";
import { inputBar, play } from "../support/play.js";

const PAGE = readFileSync(new URL("../../docs/recipes.md", import.meta.url), "utf8");
const blockOf = (kind) => PAGE.split(`\`\`\`text ${kind}\n`)[1].split("```")[0];
const namesIn = (kind) => [...blockOf(kind).matchAll(/^(\w+)\S* =/gm)].map(([, name]) => name);

const [PER_HOUR, PER_DAY] = [12, 288];
/** From the midnight in UTC before the tests' start. */
const FIRST_SECOND = -14.5 * 3600;
const BARS = walk(5 * PER_DAY);
const outcome = play(
  BARS.map(({ o, h, l, c, v }, at) => inputBar("A", FIRST_SECOND + 300 * at, c, v, { open: o, high: h, low: l })),
  {
    ...{ barsFrom: "bars", inputBarSize: "5m", timeframes: "5m,1h,1d" },
    indicators: `${blockOf("indicators")} trend = supertrend(10, 3).direction`,
    alerts: blockOf("alerts"),
  },
);
const isOwn = ({ window }) => window.size === "PT5M";
const signals = outcome.signals.filter(isOwn);

const NONE = Number.NaN;
const each = (of) => BARS.map((_, at) => of(at));
const [high, low, close, volume] = [..."hlcv"].map((field) => BARS.map((bar) => bar[field]));
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const rolling = (values, period, of) =>
  values.map((_, at) => (at + 1 < period ? NONE : of(values.slice(at + 1 - period, at + 1))));
const highest = (values, period) => rolling(values, period, (window) => Math.max(...window));
const middle = (period) =>
  highest(high, period).map((top, at) => (top + Math.min(...low.slice(at + 1 - period, at + 1))) / 2);

function smoothed(values, period, weight = 2 / (period + 1)) {
  let last = NONE;
  return rolling(values, period, mean).map((seed, at) => {
    last = Number.isNaN(last) ? seed : last + weight * (values[at] - last);
    return last;
  });
}

const wilder = (values, period) => smoothed(values, period, 1 / period);
const atr = (period) =>
  wilder(
    each((at) => Math.max(high[at], close[at - 1]) - Math.min(low[at], close[at - 1])),
    period,
  );
const [gain, loss] = [1, -1].map((sign) =>
  wilder(
    each((at) => Math.max(0, sign * (close[at] - close[at - 1]))),
    14,
  ),
);
const rsi = each((at) => (100 * gain[at]) / (gain[at] + loss[at]));
const [mid, meanVolume, peak] = [
  rolling(close, 20, mean),
  rolling(volume, 20, mean),
  each((at) => Math.max(...close.slice(0, at + 1))),
];
const deviation = rolling(close, 20, (window) => Math.sqrt(mean(window.map((value) => (value - mean(window)) ** 2))));
const [tenkan, kijun, senkouB] = [9, 26, 52].map(middle);
const [typicalEma, atr14, atr22, high20, high22] = [
  smoothed(
    each((at) => (high[at] + low[at] + close[at]) / 3),
    20,
  ),
  atr(14),
  atr(22),
  highest(high, 20),
  highest(high, 22),
];

function dayBefore(at) {
  const end = at - (at % PER_DAY);
  const [top, bottom] = [Math.max(...high.slice(end - PER_DAY, end)), Math.min(...low.slice(end - PER_DAY, end))];
  return { bottom, pivot: end === 0 ? NONE : (top + bottom + close[end - 1]) / 3 };
}

const INDICATORS = {
  stretch: (at) => (close[at] - typicalEma[at]) / atr14[at],
  smooth: (at) => (at < 4 ? NONE : mean(rsi.slice(at - 4, at + 1))),
  "bands.mid": (at) => mid[at],
  percent_b: (at) => 0.5 + (close[at] - mid[at]) / (4 * deviation[at]),
  width: (at) => (4 * deviation[at]) / mid[at],
  relative_volume: (at) => volume[at] / meanVolume[at - 1],
  peak: (at) => peak[at],
  drawdown: (at) => (100 * (close[at] - peak[at])) / peak[at],
  streak: (at) =>
    at === 0 ? NONE : at - close.findLastIndex((value, other) => other <= at && !(value > close[other - 1])),
  chandelier: (at) => high22[at] - 3 * atr22[at],
  "cloud.senkou_b": (at) => senkouB[at - 26] ?? NONE,
  cloud_top: (at) => Math.max((tenkan[at - 26] + kijun[at - 26]) / 2, senkouB[at - 26]),
  pivot: (at) => dayBefore(at).pivot,
  resistance: (at) => 2 * dayBefore(at).pivot - dayBefore(at).bottom,
};

const [ema12, ema26] = [smoothed(close, 12), smoothed(close, 26)];
const gap = each((at) => ema12[at] - ema26[at]);
// TA-Lib starts the fast average of its MACD late.
const macd = smoothed(
  each((at) => (at < 14 ? NONE : close[at])),
  12,
).map((fast, at) => fast - ema26[at]);
const histogram = smoothed(macd, 9).map((signal, at) => macd[at] - signal);
const hourly = smoothed(
  close.filter((_, at) => at % PER_HOUR === PER_HOUR - 1),
  20,
);
const rises = (values, at, level = 0) => values[at] > level && values[at - 1] <= level;
const trendAt = (at) => signals[at]?.indicators.trend;

const ALERTS = {
  golden: (at) => rises(gap, at),
  death: (at) => gap[at] < 0 && gap[at - 1] >= 0,
  rebound: (at) => rises(rsi, at, 30),
  breakout: (at) => close[at] > high20[at - 1] && volume[at] > 1.5 * meanVolume[at - 1],
  with_trend: (at) => rises(histogram, at) && close[at] > hourly[Math.floor(at / PER_HOUR) - 1],
  calm_golden: (at) => rises(gap, at) && !gap.some((_, other) => other < at && other >= at - 30 && rises(gap, other)),
  flip: (at) => trendAt(at) === -trendAt(at - 1),
};

test("every recipe has its plain code, and they work from files", () => {
  expect(namesIn("indicators")).toEqual(Object.keys(INDICATORS).map((key) => key.split(".")[0]));
  expect(namesIn("alerts")).toEqual(Object.keys(ALERTS));
  const files = {
    indicatorsFile: scratchFile("i", blockOf("indicators")),
    alertsFile: scratchFile("a", blockOf("alerts")),
  };
  expect(play([inputBar("A", 0, 7, 1)], { timeframes: "5m,1h,1d", ...files }).signals[0].indicators).toEqual({
    peak: 7,
    drawdown: 0,
  });
});

test.each(Object.entries(INDICATORS))("%s", (key, of) => {
  const expected = each(of).map((value) => (Number.isNaN(value) ? undefined : expect.closeTo(value, 7)));
  expect(expected.at(-1)).toBeDefined();
  expect(signals.map(({ indicators }) => indicators[key])).toEqual(expected);
});

test.each(Object.entries(ALERTS))("%s", (name, holds) => {
  const expected = signals.filter((_, at) => holds(at) && !holds(at - 1)).map(({ seq }) => seq);
  expect(expected.length).toBeGreaterThan(1);
  expect(outcome.alerts.filter((alert) => isOwn(alert) && alert.name === name).map(({ seq }) => seq)).toEqual(expected);
});
