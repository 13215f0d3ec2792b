import { beforeAll, describe, expect, test } from "vitest";
import type { Signal } from "../../../host/index.js";
import { CATALOGUE } from "../../../host/settings/generated/catalogue.js";
import { loadTaLib, missingForTaLib } from "../../../scripts/servers/ta-lib.js";
import { play } from "../../support/play.js";
import { describeUnless } from "../../support/prerequisites.js";
import { describeEach, STOCK_DAYS } from "../../support/tapes.js";
import { type Candle, expectSeries, flat, keysOf, type Series, signalsOf, walk } from "./series.js";

const FETCH_TIMEOUT_MS = 300_000;
/** These have their reference definitions in definitions.test.ts. */
const OTHERS = ["donchian", "hma", "keltner", "pivots", "supertrend", "vwma", "zscore"];

/** Where TA-Lib's own rounding passes 1e-9: it has -100.00000026 for exactly -100, and 1.2e-9 for exactly 0. */
const TOLERANCES: Record<string, number> = { "cci(3)": 1e-8, "mfi(2)": 1e-8 };

/** Per kind: the columns that TA-Lib takes, and two lists of arguments. */
const CASES: Record<string, [string, string, string]> = {
  sma: ["c", "50", "2"],
  ema: ["c", "21", "2"],
  wma: ["c", "30", "3"],
  dema: ["c", "30", "4"],
  tema: ["c", "30", "4"],
  kama: ["c", "30", "3"],
  rsi: ["c", "14", "2"],
  roc: ["c", "10", "1"],
  mom: ["c", "10", "1"],
  trix: ["c", "15", "2"],
  cci: ["hlc", "20", "3"],
  willr: ["hlc", "14", "2"],
  mfi: ["hlcv", "14", "2"],
  atr: ["hlc", "14", "1"],
  natr: ["hlc", "14", "2"],
  adx: ["hlc", "14", "2"],
  plus_di: ["hlc", "14", "2"],
  minus_di: ["hlc", "14", "2"],
  stddev: ["c", "20", "2"],
  linearreg_slope: ["c", "14", "2"],
  obv: ["cv", "", ""],
  ad: ["hlcv", "", ""],
  sar: ["hl", "0.02,0.2", "0.3,0.11"],
  macd: ["c", "12,26,9", "10,3,1"],
  bbands: ["c", "20,2", "5,1.5"],
  stoch: ["hlc", "14,3,3", "2,1,4"],
  stochrsi: ["c", "14,14,3", "9,5,2"],
  aroon: ["hl", "25", "2"],
  rma: ["c", "14", "2"],
  trima: ["c", "30", "5"],
  t3: ["c", "5,0.7", "2,1"],
  midpoint: ["c", "14", "2"],
  midprice: ["hl", "14", "2"],
  linearreg: ["c", "14", "2"],
  tsf: ["c", "14", "2"],
  var: ["c", "20", "2"],
  apo: ["c", "12,26", "10,3"],
  ppo: ["c", "12,26", "10,3"],
  cmo: ["c", "14", "2"],
  dx: ["hlc", "14", "2"],
  adxr: ["hlc", "14", "2"],
  aroonosc: ["hl", "25", "2"],
  bop: ["ohlc", "", ""],
  ultosc: ["hlc", "7,14,28", "4,1,2"],
  stochf: ["hlc", "5,3", "2,1"],
  trange: ["hlc", "", ""],
  adosc: ["hlcv", "3,10", "5,2"],
  correl: ["hl", "30", "3"],
  cmf: ["hlcv", "20", "2"],
  ichimoku: ["hl", "9,26,52", "5,3,2"],
  heikinashi: ["ohlc", "", ""],
  tsi: ["c", "25,13", "2,3"],
  ao: ["hl", "5,34", "4,2"],
  chop: ["hlc", "14", "2"],
  highest: ["h", "20", "2"],
  lowest: ["l", "20", "2"],
  sum: ["v", "20", "2"],
};

const COLUMNS = { o: "open", h: "high", l: "low", c: "close", v: "volume" };
const TA_LIB_NAMES = { heikinashi: "HA", highest: "MAX", lowest: "MIN" };

/** With the arguments that we leave at TA-Lib's defaults. */
function taLibArguments(name: string, args: number[]): number[] {
  if (name === "bbands") return [...args, ...args.slice(1)];
  return name === "stoch" ? [...args.slice(0, 2), 0, ...args.slice(2)] : args;
}

const CALLS = CATALOGUE.flatMap((kind) => {
  const [inputs = "", ...lists] = CASES[kind.name] ?? [];
  return [...new Set(lists)].map((list) => {
    const formulas =
      kind.inputs.length === 0 || kind.readsCloseByDefault ? [] : [...inputs].map((each) => COLUMNS[each]);
    const indicator = `${kind.name}(${[...formulas, list]})`;
    const keys = keysOf(kind, indicator);
    const args = taLibArguments(kind.name, JSON.parse(`[${list}]`));
    // TA-Lib returns Aroon's down before its up.
    if (kind.name === "aroon") keys.reverse();
    return { indicator, keys, name: TA_LIB_NAMES[kind.name] ?? kind.name.toUpperCase(), inputs: [...inputs], args };
  });
});
/** An engine takes 64 at most. */
const HALVES = [CALLS.slice(0, CALLS.length >> 1), CALLS.slice(CALLS.length >> 1)];

function compareOn(name: string, run: (indicators: string[]) => { bars: Candle[]; signals: Signal[] }): void {
  describe.each(HALVES.map((calls) => ({ calls })))(name, ({ calls }) => {
    let signals: Signal[];
    let results: Series[][];
    beforeAll(async () => {
      const taLib = await loadTaLib();
      const outcome = run(calls.map(({ indicator }) => indicator));
      const columns = Object.keys(COLUMNS).map((column) => [column, outcome.bars.map((bar) => bar[column])]);
      signals = outcome.signals;
      results = taLib(Object.fromEntries(columns), calls);
    }, FETCH_TIMEOUT_MS);

    test.each(calls.map(({ indicator, keys }, call) => [indicator, keys, call] as const))("%s", (_, keys, call) => {
      for (const [output, key] of keys.entries()) expectSeries(signals, key, results[call]?.[output], TOLERANCES[key]);
    });
  });
}

test("every indicator has a reference", () => {
  expect([...Object.keys(CASES), ...OTHERS].sort()).toEqual(CATALOGUE.map(({ name }) => name).sort());
});

describeUnless(missingForTaLib(), "the catalogue equals TA-Lib", () => {
  describeEach(STOCK_DAYS, "on %s", (day) => {
    for (const timeframe of ["1m", "1s"]) {
      compareOn(`in ${timeframe} bars`, (indicators) => play(day.events(), { timeframes: [timeframe], indicators }));
    }
  });

  compareOn("through flat prices and zero volume", (indicators) => {
    const bars = [...flat(120, 100, 0), ...walk(200), ...flat(40, 99.5, 0), ...walk(100, 2)];
    return { bars, signals: signalsOf(bars, indicators) };
  });
});

/** One keeps its sign, one changes it, and one is large. */
const SOURCES = [
  ["rsi(14)", { name: "RSI", inputs: ["c"], args: [14] }, 0],
  ["macd(12,26,9).hist", { name: "MACD", inputs: ["c"], args: [12, 26, 9] }, 2],
  ["ad()", { name: "AD", inputs: [..."hlcv"], args: [] }, 0],
] as const;

describeUnless(missingForTaLib(), "a chain equals TA-Lib fed with its own output", () => {
  const bars = walk(600).filter(({ h, l, v }) => h > l && v > 0);
  const columns = Object.fromEntries(Object.keys(COLUMNS).map((column) => [column, bars.map((bar) => bar[column])]));
  const kinds = CATALOGUE.filter(({ name, inputs }) => inputs.length > 0 && name in CASES);

  test.each(SOURCES)("of %s", { timeout: FETCH_TIMEOUT_MS }, async (source, call, output) => {
    const taLib = await loadTaLib();
    const x = taLib(columns, [call])[0][output];
    const calls = kinds.map(({ name, inputs }) => {
      const args = taLibArguments(name, JSON.parse(`[${CASES[name][1]}]`));
      return { name: TA_LIB_NAMES[name] ?? name.toUpperCase(), inputs: ["x", "c"].slice(0, inputs.length), args };
    });
    const results = taLib({ ...columns, x }, calls);
    const chains = kinds.map(
      ({ name, inputs }) => `${name}(${[source, "close"].slice(0, inputs.length)},${CASES[name][1]})`,
    );
    const signals = signalsOf(bars, chains);
    for (const [at, kind] of kinds.entries()) {
      for (const [index, key] of keysOf(kind, chains[at]).entries()) expectSeries(signals, key, results[at][index]);
    }
  });

  test("of three, through names", { timeout: FETCH_TIMEOUT_MS }, async () => {
    const taLib = await loadTaLib();
    const of = (name, x, ...args) => taLib({ x }, [{ name, inputs: ["x"], args }])[0][0];
    const signals = signalsOf(bars, ["a = rsi(14)", "b = ema(a, 9)", "c = linearreg_slope(b, 5)"]);
    expectSeries(signals, "c", of("LINEARREG_SLOPE", of("EMA", of("RSI", columns.c, 14), 9), 5));
  });
});
