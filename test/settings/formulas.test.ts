import { describe, expect, test } from "vitest";
import { Op } from "../../assembly/layout.js";
import { createEngine, SettingError } from "../../host/index.js";
import { compile } from "../../host/settings/formulas/compile.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { resolveServiceSettings } from "../../host/settings/service.js";
import { scratchFile } from "../cli/command.js";
import { closes, play } from "../support/play.js";

const lastValues = (options) => play(closes([1, 2, 4, 8, 16]), options).signals.at(-1).indicators;
const many = (count, entry) => Array.from({ length: count }, (_, index) => entry(index));

/** The message's first line, and the text over its mark. */
function mistakeOf(options) {
  try {
    createEngine({ timeframes: "1s,1h", ...options });
  } catch (error) {
    expect(error).toBeInstanceOf(SettingError);
    const [message, line, mark, ...rest] = error.message.split("\n");
    expect([mark, rest]).toEqual([expect.stringMatching(/^ +\^+$/), []]);
    expect(line.length).toBeLessThan(130);
    return [message, line.slice(mark.indexOf("^"), mark.length)];
  }
  throw new Error("it was accepted");
}

test.each([
  ["smaa(50)", "smaa", "the nearest is sma(period)"],
  ["bband(20,2)", "bband", "the nearest is bbands(period,deviations)"],
  ["plusdi(14)", "plusdi", "the nearest is plus_di(period)"],
  ["1 + clos", "clos", "the nearest is close"],
  ["fast = ema(3), fsat + 1", "fsat", "the nearest is fast"],
  ["crosover(close, 1)", "crosover", "the nearest is crossover(a,b)"],
  ["constructor(1)", "constructor", "names no indicator or function"],
  ["close(1)", "close(1)", "close[1] for the bar before"],
  ["ta.sma(close, 5)", "ta", 'leave out the "ta."'],
  ["macd(12,26)", "macd(12,26)", "must be written macd(fast,slow,signal)"],
  ["obv(3)", "obv(3)", "must be written obv()"],
  ["sma", "sma", "must be written sma(period)"],
  ["atr(close, 14)", "atr(close, 14)", "atr has 2 arguments here, and must be written atr(period)"],
  ["2 * nz(close)", "nz(close)", "must be written nz(x,otherwise)"],
  ["max(close)", "max(close)", "must be written max(a,b,...)"],
  ["highest(20)", "highest(20)", "must be written highest(x,period)"],
  ["bbands(20,2,2)", "20", "must be written bbands(period,deviations)"],
  ["sma(50", "(", "must be written sma(period)"],
  ["sma(2.5)", "2.5", "period is a whole number from 1 to 5000"],
  ["sma(5001)", "5001", "period is a whole number from 1 to 5000"],
  ["sma(close, 2 + 3)", "2 + 3", "period is a whole number"],
  ["rsi(1)", "1", "period is a whole number from 2 to 5000"],
  ["bbands(20,0)", "0", "deviations is a number above 0"],
  ["t3(5,1.1)", "1.1", "vfactor is a number from 0 to 1"],
  ["macd(12,26,9) > 0", "macd(12,26,9)", "pick one with .macd or .signal or .hist"],
  ["macd(12,26,9).histogram", "histogram", "is hist"],
  ["sma(3).k", "k", "no output to pick"],
  ["a = a + 1", "a", "a needs a: it can read its past, a[1]"],
  ["a = a[0]", "a", "a circle"],
  ["a = 1 + c, b = a, c = b[1]", "c", "a circle, as a needs c needs b needs a"],
  ["a = b, b = 1", "b", "b is defined later"],
  ["a = 1, A = 2", "A", "the name of an earlier entry"],
  ["a@1s = 1, a = 2", "a", "the name of an earlier entry"],
  ["close = 1", "close", "has a meaning already"],
  ["__proto__ = 1", "__proto__", "starts with a letter"],
  ["m = macd(nz(m[1], close),2,3,4)", "m", "cannot read its own past"],
  ["close@5m", "5m", "5m is not among timeframes (1s,1h)"],
  ["a@5m = close", "5m", "5m is not among timeframes"],
  ["close@1M", "1M", "a timeframe must follow"],
  ["close@tick(5)", "tick(5)", "by the clock or the calendar"],
  ["close[-1]", "-", "from 0 to 5000"],
  ["close[5001]", "5001", "from 0 to 5000"],
  ["1 < close < 2", "<", "do not chain"],
  ["close > 1 && 2", "&&", "write and"],
  ["close + 1 = 2", "=", "write == to compare"],
  ["close open", "open", "an operator must follow"],
  ["close)", ")", "nothing is open"],
  ["close +", "", "ends where a value must follow"],
  ["a = close\n  - open", "-", "end it with this operator"],
  ["1e999", "1e999", "too large"],
  ["process.exit(1)", "(", "cannot stand here"],
])("%j is refused, with a mark under %j", (written, place, advice) => {
  expect(mistakeOf({ indicators: `ema(9),${written}` })).toEqual([expect.stringContaining(advice), place]);
});

test.each([
  ["indicators", { indicators: many(65, (index) => `sma(${index + 1})`) }, "more indicators than the limit of 64"],
  ["alerts", { alerts: many(257, (index) => `close > ${index}`) }, "more alerts than the limit of 256"],
  ["outputs", { indicators: many(28, (index) => `p${index} = pivots()`) }, "more outputs than the limit of 192"],
  ["a list", { alerts: " ".repeat(65_537) }, "longer than the limit of 65536"],
  ["a formula", { indicators: `a = max(${many(200, () => "close")})` }, "longer than the limit of 1000"],
  ["a key", { indicators: `max(${many(40, () => "close")})` }, "needs a name"],
  ["parentheses", { indicators: `${"(".repeat(30_000)}1${")".repeat(30_000)}` }, "deeper than the limit of 200"],
  ["signs", { indicators: `${"-".repeat(60_000)}1` }, "deeper than the limit of 200"],
  ["a sum", { indicators: `a = 1${"+1".repeat(300)}` }, "deeper than the limit of 200"],
  [
    "names",
    { alerts: ["a0 = 1", ...many(120, (index) => `a${index + 1} = a${index} + 1`)] },
    "deeper than the limit of 200",
  ],
  [
    "steps",
    { alerts: many(40, (alert) => `a${alert} = ${many(100, (term) => `low*${100 * alert + term}`).join("+")}`) },
    "more steps than the limit of 4096",
  ],
  ["state", { alerts: many(201, (index) => `sma(close + ${index}, 5000)`) }, "more than the limit of 1000000"],
])("the limit on %s holds", (_, options, advice) => {
  expect(mistakeOf(options)[0]).toContain(advice);
});

test("the most that a list of plain indicators can hold is within the limits", () => {
  const { programs } = compile(
    resolveEngineSettings({ indicators: many(64, (index) => `stoch(5000,5000,${5000 - index})`) }),
  );
  expect(programs.map(({ length }) => length)).toEqual([64, 64]);
});

test("names that double at each line cost a step each", () => {
  const indicators = ["a0 = close", ...many(60, (index) => `a${index + 1} = a${index} + a${index}`)];
  expect(lastValues({ indicators }).a60).toBe(16 * 2 ** 60);
});

test("equal subformulas are computed once, however they are written", () => {
  const lists = {
    indicators: "a = sma(hlc3, 5), ema(9)",
    alerts: "SMA((high + low + close) / 3, 05) > ema(close, 9), a < 3",
  };
  const [program] = compile(resolveEngineSettings(lists)).programs;
  expect(program.flatMap(({ indicator }) => indicator?.name ?? [])).toEqual(["sma", "ema"]);
  expect(program.filter(({ op }) => op === Op.Divide)).toHaveLength(1);
});

describe("keys", () => {
  test("of plain indicators have one spelling, and a repeated one counts once", () => {
    const indicators = [" SMA( 02 )", "sma(2)", "sar(.020, 0.2)", "obv", "mom\n(1.)", "sar(0.0000001,1)"];
    expect(Object.keys(lastValues({ indicators }))).toEqual([
      "sma(2)",
      "sar(0.02,0.2)",
      "obv()",
      "mom(1)",
      "sar(1e-7,1)",
    ]);
  });

  test("are the name as it was written, or else the text in lower case without needless spaces", () => {
    expect(
      lastValues({ indicators: "Twice = 2 * Close, twice [1] ,( close>1 )AND NOT  close < 2, -0 * close" }),
    ).toStrictEqual({
      Twice: 32,
      "twice[1]": 16,
      "(close>1) and not close<2": 1,
      "-0*close": 0,
    });
  });

  test("of several outputs end in their names, also through a name or the past", () => {
    expect(lastValues({ indicators: "donchian(2).mid, donchian(2), d = donchian(2)[1], d.upper + 1" })).toEqual({
      ...{ "donchian(2).upper": 16, "donchian(2).mid": 12, "donchian(2).lower": 8 },
      ...{ "d.upper": 8, "d.mid": 6, "d.lower": 4, "d.upper+1": 9 },
    });
  });

  test("may be those of indicators and fixed fields, and CSV still has each column once", () => {
    const indicators = { sma: "sma(2)", macd: "sma + sma(1)", symbol: "macd + 1", toString: "1" };
    expect(lastValues({ indicators })).toEqual({ sma: 12, macd: 28, symbol: 29, toString: 1 });
    expect(createEngine({ indicators }).csvHeader("signal")).toMatch(
      /,sma,indicators.macd,indicators.symbol,toString\n$/,
    );
  });
});

test("what would be NaN or infinite is absent, and so is all that needs it", () => {
  const absent = [
    "1 / 0",
    "log(0)",
    "sqrt(-1)",
    "pow(1 / 0, 0)",
    "1e308 * 10",
    "0 and 1 / 0",
    "1 or 1 / 0",
    "sma(close * 1e101, 1)",
  ];
  const present = {
    "nz(1/0,7)": 7,
    "if(1,2,1/0)": 2,
    "1+2*3-4/2": 5,
    "not 1>2": 1,
    "1 or 0 and 0": 1,
    "-close[1]": -8,
  };
  expect(lastValues({ indicators: [...absent, ...Object.keys(present)] })).toEqual(present);
});

describe("a file", () => {
  const TEXT =
    "# Levels, (unfinished\r\n\r\nhalf = close / 2 # of the close\r\nsum3 = half +\r\n  max(\r\n1, # one\r\n2), mom(1),\r\n";

  test.each([
    ["UTF-8", Buffer.from(`\ufeff${TEXT}`)],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ])("in %s has comments and long entries, and comes before the option", (_, bytes) => {
    const indicatorsFile = scratchFile("formulas.txt", bytes);
    expect(lastValues({ indicatorsFile, indicators: "sum3 * 2" })).toEqual({
      half: 8,
      sum3: 10,
      "mom(1)": 8,
      "sum3*2": 20,
    });
  });

  test("must not be empty, though it may hold only comments", () => {
    expect(() => createEngine({ alertsFile: scratchFile("alerts.txt", "\n") })).toThrow("alerts.txt: it is empty");
    expect(lastValues({ indicatorsFile: scratchFile("formulas.txt", "# none") })).toBeNull();
  });

  test.each([
    ["b = 1 +* 2", "*"],
    ["b = clos", "clos"],
  ])("is named with the line of %j", (entry, place) => {
    const alertsFile = scratchFile("alerts.txt", `# one\na = 1\n\n${entry}\n`);
    expect(mistakeOf({ alertsFile })).toEqual([expect.stringContaining(`${alertsFile}, line 4: `), place]);
  });
});

test("the service has an alerts topic only with alerts, and refuses an entry that could never run", () => {
  const resolve = (more) => resolveServiceSettings({ environment: { TA_GROUP_ID: "g", ...more } });
  expect([resolve({}).alertsTopic, resolve({ TA_ALERTS: "1" }).alertsTopic]).toEqual([undefined, "g.alerts"]);
  expect(() => resolve({ TA_ALERTS: "1", TA_ALERTS_TOPIC: "g.dlq" })).toThrow("must differ");
  expect(() => resolve({ TA_ALERTS: "a@1m = 1" })).toThrow("TA_ALERTS: 1m is not among TA_TIMEFRAMES");
  expect(resolve({ TA_ALERTS: "a@1m = 1", TA_BARS1M_TOPIC: "minutes" }).alertsTopic).toBe("g.alerts");
});
