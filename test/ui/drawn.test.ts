import { expect, test } from "vitest";
import { Core } from "../../host/engine/core.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { pointShapeOf } from "../../host/ui/drawn.js";

const drawnOf = (indicators) => pointShapeOf(new Core(resolveEngineSettings({ indicators })).output.rows).drawn;

test.each([
  ...["sma(5)", "bbands(20,2)", "ema(hlc3,5)", "close + 2 * atr(14)", "(high + low) / 2", "close * 1.02"].map(
    (each) => [each, true],
  ),
  ...["max(close - atr(3), nz(x[1], 0))", "if(close > open, high, low)", "vwap_session", "highest(high,9)[1]"].map(
    (each) => [each, true],
  ),
  ...["rsi(14)", "sma(rsi(14),5)", "bbands(rsi(14),20,2)", "ema(5) - ema(9)", "close / open", "atr(14)"].map((each) => [
    each,
    false,
  ]),
  ...["sma(volume,5)", "close > open", "macd(12,26,9)"].map((each) => [each, false]),
])("%s is over the price: %s", (formula, isOverPrice) => {
  expect(drawnOf({ x: formula })).toMatchObject([{ name: "x", isOverPrice }]);
});

test("a direction has a pane of its own, and a name takes its entry's place", () => {
  expect(drawnOf({ trend: "supertrend(10,3)", strength: "rsi(5)", slow: "sma(strength,3)" })).toMatchObject([
    { name: "trend", isOverPrice: true },
    { name: "trend.direction", isOverPrice: false },
    { name: "strength", isOverPrice: false },
    { name: "slow", isOverPrice: false },
  ]);
});

test("only the first 24 outputs are drawn", () => {
  expect(drawnOf(Array.from({ length: 30 }, (_, at) => `sma(${at + 2})`))).toHaveLength(24);
});
