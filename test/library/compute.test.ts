import { describe, expect, test } from "vitest";
import { compute, InputError, SettingError } from "../../host/index.js";
import { CATALOGUE } from "../../host/settings/generated/catalogue.js";
import { loadTaLib, missingForTaLib } from "../../scripts/servers/ta-lib.js";
import { exampleOf, flat, keysOf, signalsOf, walk } from "../assembly/indicators/series.js";
import { Evaluator, writtenEntry } from "../support/formula-evaluator.js";
import { describeUnless } from "../support/prerequisites.js";
import { Random, seeds } from "../support/random.js";
import { barsOfTrades, FormulaMaker, randomTrades } from "../support/random-formulas.js";

const SIX = ["sma(20)", "ema(20)", "rsi(14)", "macd(12,26,9)", "bbands(20,2)", "atr(14)"];
const LETTERS = { open: "o", high: "h", low: "l", close: "c", volume: "v" };

const columnsOf = (bars, fields = Object.keys(LETTERS)) =>
  Object.fromEntries(fields.map((field) => [field, Float64Array.from(bars, (bar) => bar?.[LETTERS[field]])]));

function streamed(bars, indicators) {
  const values = signalsOf(bars, indicators).map((signal) => signal.indicators);
  return Object.fromEntries(Object.keys(values.at(-1)).map((key) => [key, Float64Array.from(values, (at) => at[key])]));
}

/** JSON, in which the stream's values come, has no negative zero. */
const withPlainZeros = (results) =>
  Object.fromEntries(Object.entries(results).map(([key, values]) => [key, values.map((value) => value + 0)]));

test("an average and what follows from it", () => {
  const nan = Number.NaN;
  expect(compute([1, 2, 6, 4], { mean: "sma(2)", change: "mean - mean[1]", rises: "change > 1" })).toEqual({
    mean: Float64Array.of(nan, 1.5, 4, 5),
    change: Float64Array.of(nan, nan, 2.5, 1),
    rises: Float64Array.of(nan, nan, 1, 0),
  });
});

test.each(CATALOGUE)("$name needs only the columns that it declares, and equals the stream to the bit", (kind) => {
  const [bars, indicator] = [walk(80), exampleOf(kind, 5)];
  const needs = kind.inputs.length === 0 ? kind.reads : kind.readsCloseByDefault ? ["close"] : Object.keys(LETTERS);
  const results = compute(columnsOf(bars, needs), [indicator]);
  expect(Object.keys(results)).toEqual(keysOf(kind, indicator));
  expect(withPlainZeros(results)).toEqual(withPlainZeros(streamed(bars, [indicator])));
});

describe.each([
  ["a long walk", walk(9000)],
  ["flat stretches", [...walk(700), ...flat(700, 100.1, 5), ...walk(701, 2)]],
  ["a crash by twelve digits", [...walk(600), ...walk(900, 2).map(({ c, v }) => flat(1, c * 1e-12, v)[0])]],
])("the indicators that run many rows at once, on %s", (_, bars) => {
  test.each([[SIX], [["sma(1)", "ema(1)", "rsi(2)", "macd(9,3,1)", "bbands(2,0.5)", "atr(1)", "sma(600)"]]])(
    "%j equal the stream to the bit",
    (indicators) => {
      expect(withPlainZeros(compute(columnsOf(bars), indicators))).toEqual(withPlainZeros(streamed(bars, indicators)));
    },
  );

  test("a row with a missing value is no bar", () => {
    const isMissing = (at) => at === 3 || at % 997 === 500;
    const expected = streamed(
      bars.filter((_, at) => !isMissing(at)),
      SIX,
    );
    const columns = columnsOf(bars);
    columns.low = Array.from(columns.low, (low, at) => (isMissing(at) ? null : low));
    for (const [key, values] of Object.entries(withPlainZeros(compute(columns, SIX)))) {
      let taken = 0;
      expect(values).toEqual(values.map((_, at) => (isMissing(at) ? Number.NaN : expected[key][taken++] + 0)));
    }
  });
});

describeUnless(missingForTaLib(), "beside TA-Lib", () => {
  test("the six commonest indicators are equal", { timeout: 300_000 }, async () => {
    const columns = columnsOf(walk(3000));
    const call = (name, ...args) => ({ name, args, inputs: name === "ATR" ? ["high", "low", "close"] : ["close"] });
    const theirs = (await loadTaLib())(
      Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, [...values]])),
      [
        call("SMA", 20),
        call("EMA", 20),
        call("RSI", 14),
        call("MACD", 12, 26, 9),
        call("BBANDS", 20, 2, 2),
        call("ATR", 14),
      ],
    );
    expect(Object.values(compute(columns, SIX)).map((values) => [...values])).toEqual(
      theirs.flat().map((values) => values.map((value) => (value === null ? Number.NaN : expect.closeTo(value, 8)))),
    );
  });
});

test.each(seeds(20))("random formulas equal the evaluator, seed %i", (seed) => {
  const random = new Random(seed);
  const maker = new FormulaMaker(random, ["1s"]);
  const withoutAt = (part) =>
    !Array.isArray(part) ? part : part[0] === "@" ? withoutAt(part[1]) : part.map(withoutAt);
  const entries = ["dyadic", "dyadic", "exact", "exact", "condition"]
    .map((grade) => maker.add(grade))
    .map(({ name, formula }) => ({ name, formula: withoutAt(formula) }));
  const written = entries.map(writtenEntry);
  const bars = barsOfTrades(randomTrades(random, 400), "1s");
  const evaluator = new Evaluator({ "1s": bars }, entries);
  expect(withPlainZeros(compute(bars, written))).toEqual(
    withPlainZeros(
      Object.fromEntries(entries.map(({ name }) => [name, Float64Array.from(evaluator.entry(name, "1s"))])),
    ),
  );
});

test("formulas read the fixed fields as the stream has them", () => {
  const [bars, list] = [walk(100), ["a = ema12 - ema26", "b = rsi14", "c = boll_upper", "d = macd_hist"]];
  expect(withPlainZeros(compute(columnsOf(bars, ["close"]), list))).toEqual(withPlainZeros(streamed(bars, list)));
});

describe("the shapes of data", () => {
  const rows = [
    [1_772_461_800_000, 10, 12, 9, 11, 100],
    [1_772_461_860_000, 11, 15, 10, 14, 300],
  ];
  const objects = rows.map(([time, open, high, low, close, volume]) => ({ time, open, high, low, close, volume }));

  test.each([
    ["ccxt's rows", rows],
    ["an exchange's rows of text", rows.map((row) => [row[0], ...row.slice(1).map(String), "more", 0])],
    ["candles", objects],
    ["plain columns", { high: [12, 15], low: [9, 10], close: [11, 14], volume: [100, 300] }],
    [
      "typed columns",
      {
        high: Float32Array.of(12, 15),
        low: Int32Array.of(9, 10),
        close: Float64Array.of(0, 11, 14).subarray(1),
        volume: BigInt64Array.of(100n, 300n),
      },
    ],
  ])("%s", (_, data) => {
    expect(compute(data, { range: "high - low", traded: "close * volume" })).toEqual({
      range: Float64Array.of(3, 5),
      traded: Float64Array.of(1100, 4200),
    });
  });

  test("none", () => {
    expect(compute([], "atr(14)")).toEqual({ "atr(14)": new Float64Array(0) });
  });

  test.each([
    [[1, 2], "atr(2)", SettingError, "atr needs high, which the data does not have"],
    [rows, "count", SettingError, "count needs count"],
    [rows, "x = close@5m", SettingError, "@ needs timeframes, which arrays do not have"],
    [rows, "vwap_session", SettingError, "needs times or quotes"],
    [rows, "rsy(14)", SettingError, "rsi"],
    [rows.toReversed(), "sma(2)", InputError, "the time at index 1 is not after the one before"],
    [objects.toReversed(), "sma(2)", InputError, "oldest first"],
    [{ date: ["2026-03-03", "2026-03-02"], close: [1, 2] }, "sma(2)", InputError, "oldest first"],
    [{ high: [1], close: [1, 2] }, "sma(2)", InputError, "the column close has 2 values, and high has 1"],
    [{ Close: [1] }, "sma(2)", InputError, "none of the columns"],
    [{ high: [2, 1], low: [1, 2] }, "hl2", InputError, "high at index 1 is below low"],
    [{ close: [2, 1], volume: [1, -2] }, "obv", InputError, "volume at index 1 is negative"],
    [[1, "1,5"], "sma(2)", InputError, "close at index 1 is not a number"],
    [[1, ""], "sma(2)", InputError, "close at index 1 is not a number"],
    [[1, Number.POSITIVE_INFINITY], "sma(2)", InputError, "close at index 1 is beyond"],
    [[[1, 2]], "sma(2)", InputError, "a row must be"],
    [null, "sma(2)", InputError, "compute takes an array"],
  ])("%j with %j is refused", (data, list, type, message) => {
    expect(() => compute(data, list)).toThrow(type);
    expect(() => compute(data, list)).toThrow(message);
  });
});

test("a key can be read as it was written, and is listed once", () => {
  const results = compute([1, 2, 3], ["SMA(2)", "BBands(2, 1)"]);
  expect(Object.keys(results)).toEqual(["sma(2)", "bbands(2,1).upper", "bbands(2,1).mid", "bbands(2,1).lower"]);
  expect([results["SMA(2)"][2], results["BBands(2, 1).upper"][2]]).toEqual([2.5, 3]);
});

test("no call leaves anything to the next: not a failed one, and not one from within a getter", () => {
  const expected = { "ema(2)": Float64Array.of(Number.NaN, 1.5, 3.5) };
  expect(() => compute([7, 8, 9, Number.POSITIVE_INFINITY], "ema(2)")).toThrow();
  const nested = {
    get close() {
      return compute([5, 4], "ema(2)")["ema(2)"][1];
    },
  };
  const results = compute([{ close: 1 }, { close: 2 }, nested], "ema(2)");
  for (let period = 2; period < 20; period++) compute([7, 8, 9], `ema(${period})`);
  expect([results, compute([1, 2, 4.5], "ema(2)")]).toEqual([expected, expected]);
});
