import { expect, test } from "vitest";
import { SettingError } from "../../host/errors.js";
import { resolveEngineSettings } from "../../host/settings/index.js";

test("the defaults, in the engine's units", () => {
  expect(resolveEngineSettings()).toEqual({
    timeframes: [1000],
    barsFrom: "trades",
    inputBarSize: 60_000,
    align: "epoch",
    fill: "none",
    maxFillBars: 1000,
    allowNegativePrices: false,
    maxOutOfOrderMs: 2000,
    allowedLatenessMs: 0,
    emit: "final",
    requireKnownSymbol: false,
    maxDriftMs: 60_000,
    maxFutureMs: 60_000,
    vwapWindowSeconds: 300,
    realizedVolWindow: 60,
    realizedVolBasis: "time",
    quoteStaleAfterMs: 2000,
    sessionTz: "America/New_York",
    sessionStarts: [0],
    dedup: true,
    maxSymbols: 100_000,
    symbolTtlMs: 2_592_000_000,
  });
});

test.each([
  ["timeframes", "1m", [60_000]],
  ["timeframes", ["100ms"], [100]],
  ["timeframes", "5m, 1s,1m", [1000, 60_000, 300_000]],
  ["timeframes", "dollar(1e6),tick(010),1mo,1d,4h", [14_400_000, "1d", "1mo", "tick(10)", "dollar(1000000)"]],
  ["allowedLatenessMs", 36_000_000, 36_000_000],
  ["excludeConditions", "I, 37", ["I", "37"]],
  ["inputBarSize", "1d", 86_400_000],
  ["sessionStarts", "16:00, 9:30", [570, 960]],
  ["sessionStarts", ["09:30", "09:30"], [570]],
  ["sessionTz", "europe/berlin", "Europe/Berlin"],
  ["maxOutOfOrderMs", 0, 0],
  ["maxOutOfOrderMs", undefined, 2000],
  ["dedup", false, false],
  ["dedup", "FALSE", false],
])("%s takes %j", (key, written, value) => {
  expect(resolveEngineSettings({ [key]: written })[key]).toEqual(value);
});

test.each([
  [
    "maxOutOfOrderMs",
    [-1, 1.5, Number.NaN, Number.POSITIVE_INFINITY, 86_400_001, "", "2s", "0x10", null, true, 5n, [1]],
  ],
  ["maxSymbols", [0, 1_000_001]],
  [
    "timeframes",
    ["99ms", "13h", "2d", "tick(0)", "tick(1.5)", "volume()", "dollar(-1)", "1M", "60", 60, "1s,,1m", [], [60], "", {}],
  ],
  ["sessionStarts", ["24:00", "09:60", "930", "09:30,"]],
  ["sessionTz", ["Mars/Olympus", "", 1]],
  ["realizedVolBasis", ["ticks"]],
  ["emit", ["always"]],
  ["excludeConditions", ["a b", "I,", "[I]"]],
  ["referenceFile", ["", 1, null, [], new Map()]],
  ["dedup", ["maybe", 0]],
])("a bad %s is refused by name", (key, values) => {
  for (const written of values) {
    const resolve = () => resolveEngineSettings({ [key]: written });
    expect(resolve, String(written)).toThrow(SettingError);
    expect(resolve).toThrow(new RegExp(`^${key} must be .+, not .+$`));
  }
});

test.each([
  ["maxOutOfOrder", "maxOutOfOrderMs"],
  ["timeframe", "timeframes"],
  ["max_symbols", "maxSymbols"],
])("the unknown option %s is refused, with %s as the nearest", (given, nearest) => {
  expect(() => resolveEngineSettings({ [given]: 1 })).toThrow(`unknown option ${given}; the nearest is ${nearest}`);
});

test.each([
  [{ barsFrom: "bars", timeframes: "90s" }, "timeframes: 90s cannot be made of input bars of 1m"],
  [{ barsFrom: "bars", inputBarSize: "1w", timeframes: "1mo" }, "1mo cannot be made of input bars of 1w"],
  [{ barsFrom: "bars", timeframes: "tick(5)" }, "tick(5) needs trades, but barsFrom is bars"],
  [{ barsFrom: "bid", volumeOnlyConditions: "I" }, "volumeOnlyConditions is about trades"],
  [{ excludeConditions: "I,Z", volumeOnlyConditions: "I" }, "both have I"],
  [{ sessionStarts: "09:00,13:00", sessionEnds: "16:00" }, "one end for each of sessionStarts"],
  [{ sessionStarts: "09:00,13:00", sessionEnds: "14:00,16:00" }, "no later than the next"],
  [{ timeframes: "100ms", allowedLatenessMs: 3_600_001 }, "allowedLatenessMs must be at most 3600000"],
  [{ allowedLatenessMs: 5000, symbolTtlMs: 5000 }, "allowedLatenessMs (5000) must be below symbolTtlMs (5000)"],
  [{ requireKnownSymbol: true }, "requireKnownSymbol needs referenceFile"],
  [{ requireKnownSymbol: true, referenceFile: {} }, "with at least one symbol"],
])("%j do not go together", (options, message) => {
  expect(() => resolveEngineSettings(options)).toThrow(SettingError);
  expect(() => resolveEngineSettings(options)).toThrow(message);
});

test("any lateness goes with symbols that are never forgotten", () => {
  expect(resolveEngineSettings({ allowedLatenessMs: 5000, symbolTtlMs: 0 }).allowedLatenessMs).toBe(5000);
});

test("options that are no object are refused", () => {
  for (const options of [null, "1m", []]) expect(() => resolveEngineSettings(options)).toThrow(SettingError);
});
