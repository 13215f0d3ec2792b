// Columns are judged by their values as well as by their names.
import { describe, expect, test } from "vitest";
import { jsonLines, scratchFile, tidemark } from "../cli/command.js";
import { replayFile } from "../support/files.js";
import { START_MS } from "../support/play.js";
import { Random, seeds } from "../support/random.js";
import { barRows, csvOf, jsonOf, quoteRows, summariesOf, tradeRows } from "../support/tables.js";

const replay = (text, ...flags) => tidemark(["replay", scratchFile("market.csv", text), ...flags]);
const iso = (seconds) => new Date(START_MS + seconds * 1000).toISOString();

describe.each([
  ["CSV", csvOf],
  ["JSON lines", jsonOf],
])("in %s, a column of any name", (_, write) => {
  const renamed = (rows) => rows.map(({ symbol, ...row }) => ({ ...row, zz: symbol }));
  const bySymbol = (rows) => rows.toSorted((a, b) => a.symbol.localeCompare(b.symbol));
  const tickers = ["AAAX", "BBBX", "CCCX"];

  test.each([
    ["bars, interleaved", () => barRows(new Random(1), 50, tickers)],
    ["bars, one ticker after another", () => bySymbol(barRows(new Random(1), 3000, tickers))],
    ["bars that begin with the ticker A", () => bySymbol(barRows(new Random(1), 1000, ["A", "AAL"]))],
    [
      "trades of near prices under small letters",
      () =>
        tradeRows(new Random(1), 300, ["solusd"]).flatMap((row) => [
          row,
          { ...row, symbol: "ltcusd", price: row.price * 1.25 },
        ]),
    ],
    ["bars under numeric codes", () => barRows(new Random(1), 50, ["600519", "000001"])],
    ["bars of one day", () => barRows(new Random(1), 1, tickers)],
    ["trades, interleaved", () => tradeRows(new Random(1), 50, tickers)],
    ["trades, one ticker after another", () => bySymbol(tradeRows(new Random(1), 3000, tickers))],
    [
      "trades whose second ticker starts late",
      () => tradeRows(new Random(1), 9000, tickers).filter(({ symbol }, at) => symbol === "AAAX" || at > 20_000),
    ],
  ])("is the symbol where it splits %s", async (_, make) => {
    const rows = make();
    const [found, named] = [await replayFile("m", write(renamed(rows))), await replayFile("m", write(rows))];
    expect(new Set(named.signals.map(({ symbol }) => symbol)).size).toBeGreaterThan(1);
    expect(summariesOf(found)).toEqual(summariesOf(named));
  });

  test("is no symbol where it holds sides, venues or days, and the file is still read as it is", async () => {
    const rows = tradeRows(new Random(2), 9000, ["A"]).map(({ symbol, ...row }, at) => ({
      ...row,
      aa: at % 3 ? "BUY" : "SELL",
      bb: at % 7 ? "NYSE" : "ARCA",
      cc: `DAY${at >> 11}`,
    }));
    const { signals, way, recognised } = await replayFile("m", write(rows));
    expect([new Set(signals.map(({ symbol }) => symbol)), way]).toEqual([new Set(["m"]), "trusted"]);
    expect(recognised.rowCounts).toBeUndefined();
  });

  test("splits trades from quotes, also where the first trade comes late", async () => {
    const rows = Array.from({ length: 30_000 }, (_, at) => {
      const kind = at > 20_000 && at % 5 === 0 ? "Trade" : at % 2 ? "Bid" : "Ask";
      return { time: iso(at / 1000), what: kind, price: { Trade: 20.01, Bid: 20, Ask: 20.02 }[kind], size: 1 };
    });
    const { bars, counts } = await replayFile("m", write(rows), {}, { timeframes: "1m" });
    expect([bars, counts]).toMatchObject([[{ h: 20.01, l: 20.01, v: 1999 }], { ignored: 28_001 }]);
  });
});

const bars = barRows(new Random(3), 60, ["A"]).map(({ symbol, ...row }) => row);
const trades = tradeRows(new Random(3), 60, ["A"]).map(({ symbol, ...row }) => row);
let total = 1000;

describe("a stop names the cause, and its first hint gives the right values", () => {
  const withClock = (clockOf) => trades.map((row) => ({ ...row, time: clockOf(Date.parse(row.time) % 86_400_000) }));
  const other = barRows(new Random(4), 60, ["A"]).map(({ symbol, ...row }) => row);
  test.each([
    ["open and close swapped", bars, bars.map((row) => ({ ...row, open: row.close, close: row.open })), /seem swapped/],
    [
      "high and low swapped",
      bars,
      bars.map((row) => ({ ...row, high: row.low, low: row.high })),
      /outside low and high/,
    ],
    [
      "price and size swapped",
      trades,
      trades.map((row) => ({ ...row, price: row.size, size: row.price })),
      /jump about/,
    ],
    [
      "a volume under another name",
      bars,
      bars.map(({ volume, ...row }) => ({ ...row, zz: volume })),
      /"zz" looks like one/,
    ],
    [
      "a volume in thousands",
      bars,
      bars.map(({ volume, ...row }) => ({ ...row, "Volume (000s)": volume })),
      /volume could be column 6/,
    ],
    [
      "only the close named",
      bars,
      bars.map(({ time, open, high, low, close, volume }) => ({ time, a: open, b: high, d: low, close, volume })),
      /look like open/,
    ],
    [
      "the bid's and the ask's bars",
      bars,
      bars.map(({ time, volume, ...prices }) => ({
        time,
        volume,
        ...Object.fromEntries(
          ["bid", "ask"].flatMap((side, at) =>
            Object.entries(prices).map(([name, price]) => [`${side}_${name}`, price + at / 100]),
          ),
        ),
      })),
      /several bars side by side/,
    ],
    [
      "two sizes of bar",
      bars,
      bars.flatMap((row, at) => [{ ...row, tf: "1m" }, ...(at % 5 ? [] : [{ ...row, tf: "5m" }])]),
      /several sizes/,
    ],
    ["ends for starts", bars, bars.map((row) => ({ ...row, time: Date.parse(row.time) + 59_999 })), /last instant/],
    ["times of day", trades, withClock((ms) => new Date(ms).toISOString().slice(11, 23)), /are times of day/],
    ["microseconds since midnight", trades, withClock((ms) => ms * 1000), /look like times of day/],
    [
      "money for the size",
      trades,
      trades.map(({ size, ...row }) => ({ ...row, amount: size * row.price, zz: size })),
      /is money/,
    ],
    [
      "two series under one symbol",
      bars.map((row) => ({ symbol: "A", ...row })),
      bars.flatMap((row, at) => [
        { symbol: "A", series: "EQ", ...row },
        { symbol: "A", series: "N1", ...other[at] },
      ]),
      /"series" splits the rows/,
    ],
    [
      "a running total",
      trades.map((row, at) => ({ ...row, size: at === 0 ? 0 : row.size })),
      trades.map((row) => {
        total += row.size;
        return { ...row, size: total };
      }),
      /only rises/,
    ],
  ])("%s", async (_, right, wrong, cause) => {
    const { code, stdout, stderr } = await replay(csvOf(wrong));
    expect([code, stdout, stderr]).toEqual([1, "", expect.stringMatching(cause)]);
    const flags = /give (--.*?)(, or |;|\n)/.exec(stderr)[1].replace("YYYY-MM-DD", "2026-03-02").split(" ");
    const [hinted, expected] = await Promise.all([
      replay(csvOf(wrong), ...flags, "--print", "candles"),
      replay(csvOf(right), "--print", "candles"),
    ]);
    expect(jsonLines(hinted.stdout).length).toBeGreaterThan(20);
    expect(hinted.stdout).toBe(expected.stdout);
  });

  test("many bars that replace others stop the run even where they come late, unless it is unchecked", async () => {
    const [first, second] = [1, 2].map((seed) => barRows(new Random(seed), 2000, ["A"]));
    const text = csvOf([...first, ...second]);
    expect(await replay(text)).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("2000 of 4000 bars"),
    });
    expect((await replay(text, "--unchecked")).stderr).toContain("2,000 bars replaced by a later row");
  });
});

test.each([
  ["hours and minutes", (time) => ({ hour: +time.slice(11, 13), minute: +time.slice(14, 16) })],
  ["digits under any name", (time) => ({ zz: time.slice(11, 16).replace(":", "") })],
])("a date is completed by %s", async (_, clockOf) => {
  const rows = barRows(new Random(1), 150, ["A"]);
  const found = await replayFile(
    "m",
    csvOf(rows.map(({ time, ...row }) => ({ date: time.slice(0, 10), ...row, ...clockOf(time) }))),
  );
  expect(summariesOf(found)).toEqual(summariesOf(await replayFile("m", csvOf(rows))));
});

test.each([
  [
    "the side of a penny stock",
    trades.map((row) => ({ ...row, price: row.size % 2 ? 0.01 : 0.02 })),
    ({ price }) => ({ zz: price > 0.01 ? "B" : "S" }),
  ],
  [
    "the other side of a bet",
    trades.map((row) => ({ ...row, price: 20 + (row.size % 3) })),
    ({ price }) => ({ zz: 100 - price }),
  ],
  ["the bar's range", bars.map(({ volume, ...row }) => row), ({ high, low }) => ({ zz: (high - low).toFixed(2) })],
  [
    "bands",
    barRows(new Random(1), 200, ["A"]).map(({ time, close }) => ({ time, close })),
    ({ close }) => ({ za: close * 1.05, zb: close * 0.95, zc: close + 0.01 }),
  ],
])("unused columns with %s change nothing", async (_, rows, more) => {
  const found = await replayFile("m", csvOf(rows.map((row) => ({ ...row, ...more(row) }))));
  expect(summariesOf(found)).toEqual(summariesOf(await replayFile("m", csvOf(rows))));
});

test("symbols that only look different get a warning, and a flag makes them one", async () => {
  const rows = ["abc", "ABC", "ＡＢＣ", "e\u0301", "\u00e9"].map((symbol, at) => ({
    symbol,
    time: iso(at),
    price: 1,
    size: 1,
  }));
  for (const text of [csvOf(rows), jsonOf(rows), jsonOf(rows.map((payload) => ({ channel: "trades", payload })))]) {
    expect((await replay(text)).stderr).toContain('Unicode form: "abc" and "ABC" and "ＡＢＣ"; ');
    const { stdout } = await replay(text, "--merge-symbols");
    expect(jsonLines(stdout).map(({ symbol }) => symbol)).toEqual(["ABC", "ABC", "ABC", "É", "É"]);
  }
});

test("what is left out or completed is counted, with the reason", async () => {
  const rows = bars
    .slice(0, 6)
    .map((row, at) => ({ ...row, volume: at === 1 ? "" : row.volume, tag: at < 4 ? "a" : "b" }));
  const { stderr } = await replay(csvOf(rows), "--where", "tag=a");
  expect(stderr).toMatch(/1 row without a volume, taken as 0\n {2}2 rows ignored: their tag is not a\n/);
  expect((await replay(`{"result":null,"id":1}\n${jsonOf(tradeRows(new Random(1), 1, ["A"]))}`)).stderr).toContain(
    "1 message ignored: no trade",
  );
});

const WORDS = ["x1", "fld", "Kenn", "qq", "zeta", "col_7", "AB", "wert9", "k", "Y2", "data"];

function scrambled(random, rows) {
  const keys = random.chance(0.6) ? random.shuffle(Object.keys(rows[0])) : Object.keys(rows[0]);
  const [words, share] = [random.shuffle(WORDS), random.pick([0, 0.2, 0.5, 1])];
  const header = keys.map((key, at) => (random.chance(share) ? words[at] : key));
  const timeOf = random.pick([(time) => time, Date.parse, (time) => time.replace("T", " ").slice(0, -1)]);
  const lines = rows.map((row) => keys.map((key) => (key === "time" ? timeOf(row.time) : row[key])));
  const delimiter = random.pick([",", ",", "\t", ";"]);
  return [...(random.chance(0.35) ? [] : [header]), ...lines].map((cells) => `${cells.join(delimiter)}\n`).join("");
}

test.each(seeds(6))(
  "renamed, reordered and dropped headings give the right answer or a stop, seed %i",
  async (seed) => {
    const random = new Random(seed);
    const outcomes = { right: 0, stopped: 0 };
    for (let turn = 0; turn < 50; turn++) {
      const symbols = random.pick([["AAAX"], ["AAAX"], ["AAAX", "BBBX"], ["AAAX", "BBBX", "CCCX"]]);
      const made = random.pick([barRows, barRows, tradeRows, quoteRows])(
        random,
        random.pick([2, 5, 12, 40, 250]),
        symbols,
      );
      const ordered = random.chance(0.2) ? made.toReversed() : made;
      const rows = symbols.length > 1 ? ordered : ordered.map(({ symbol, ...row }) => row);
      const text = scrambled(random, rows);
      const found = await replayFile("m.csv", text).catch(
        (error) => expect(error.name, error.stack).toBe("InputError") && undefined,
      );
      outcomes[found?.signals ? "right" : "stopped"]++;
      if (found?.signals)
        expect(summariesOf(found), text.slice(0, 900)).toEqual(summariesOf(await replayFile("m.csv", csvOf(rows))));
    }
    // A reader that always stopped would never be wrong.
    expect(outcomes.right).toBeGreaterThan(outcomes.stopped);
  },
);
