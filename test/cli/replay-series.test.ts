import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { replayToFolder, scratchFile, scratchFolder, tidemark } from "./command.js";

const csv = (header, rows) => [header, ...rows, ""].join("\n");
const timeAt = (minutes) => new Date(Date.parse("2025-03-13T14:30:00Z") + minutes * 60_000).toISOString();
const candleRows = (count, stepMinutes, endMinutes) =>
  Array.from(
    { length: count },
    (_, index) =>
      `A,${timeAt(endMinutes - (count - index) * stepMinutes)},${index + 1},${index + 2},${index + 1},${index + 2},10`,
  );
const candles = (...args) => csv("symbol,time,open,high,low,close,volume", candleRows(...args));
const ticks = csv("symbol,time,bid,ask", [`A,${timeAt(0)},1,3`, `A,${timeAt(0.5)},3,5`]);
const trades = csv("symbol,time,price,size", [`A,${timeAt(0)},100,1`]);

test("candles are resampled where timeframes are given, and that is said", async () => {
  const file = scratchFile("minutes.csv", candles(10, 1, 10));
  const { bars, stderr } = await replayToFolder([file, "--timeframes", "5m"]);
  expect(bars.map(({ o, c, v }) => [o, c, v])).toEqual([
    [1, 6, 50],
    [6, 11, 50],
  ]);
  expect(stderr).toContain("--bars-from bars");
  expect((await replayToFolder([file])).signals).toHaveLength(10);
});

test("a timeframe that the candles do not divide is refused by name", async () => {
  const { code, stderr } = await tidemark([
    "replay",
    scratchFile("fives.csv", candles(30, 5, 0)),
    "--timeframes",
    "10m,12m",
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("--timeframes: 12m cannot be made of input bars of 5m")]);
});

test("quotes alone give mid bars, but not beside trades, however late those come", async () => {
  const quotes = scratchFile("ticks.csv", ticks);
  const alone = await replayToFolder([quotes, "--timeframes", "1m"]);
  expect([alone.bars, alone.stderr]).toMatchObject([
    [{ o: 2, c: 4, count: 2 }],
    expect.stringContaining("--bars-from mid"),
  ]);
  const quote = JSON.stringify({ symbol: "A", time: timeAt(0), bid: 1, bid_size: 1, ask: 2, ask_size: 1 });
  const mixed = `${`${quote}\n`.repeat(30_000)}${JSON.stringify({ symbol: "A", time: timeAt(0), price: 100, size: 1 })}\n`;
  expect((await replayToFolder([scratchFile("mixed.jsonl", mixed)])).bars).toMatchObject([{ c: 100, count: 1 }]);
});

test("quotes on standard input, which cannot be looked at first, get a hint", async () => {
  expect((await tidemark(["replay", "-"], { input: ticks })).stderr).toContain("for quotes give --bars-from mid");
});

test("weeks and months of closes alone are recognised", async () => {
  for (const [size, dates] of Object.entries({
    P1W: ["03-03", "03-10", "03-18", "03-24"],
    P1M: ["01-01", "02-01", "03-01", "04-01"],
  })) {
    const { signals } = await replayToFolder([
      scratchFile(
        "A.csv",
        csv(
          "Date,Close",
          dates.map((date) => `2025-${date},5`),
        ),
      ),
    ]);
    expect(signals.map(({ window, seq }) => [window.size, seq - signals[0].seq])).toEqual(
      [0, 1, 2, 3].map((step) => [size, step]),
    );
  }
});

test("history warms the indicators up, from files of several sizes", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "a-minutes.csv"), candles(30, 1, 0));
  writeFileSync(join(folder, "b-days.csv"), candles(25, 1440, -870));
  const args = [
    scratchFile("trades.csv", trades),
    "--history",
    folder,
    "--timeframes",
    "1m,1d",
    "--indicators",
    "sma(3)",
  ];
  const { signals, stderr, summary } = await replayToFolder(args);
  expect(signals.map(({ indicators }) => indicators["sma(3)"])).toEqual(
    [(30 + 31 + 100) / 3, (25 + 26 + 100) / 3].map((mean) => expect.closeTo(mean, 9)),
  );
  expect([stderr, summary.read]).toEqual([expect.stringContaining("bars preloaded: 25 of 1d, 30 of 1m"), 1]);
});

test.each([
  [trades, "history must hold bars"],
  [`${candles(30, 1, -1)}A,${timeAt(-1)},1,1,2,1,1\n`, "history.csv, line 32: high is below low"],
])("history that is not all good bars stops the replay (%#)", async (content, message) => {
  const args = [
    "replay",
    scratchFile("trades.csv", trades),
    "--timeframes",
    "1m",
    "--history",
    scratchFile("history.csv", content),
  ];
  expect(await tidemark(args)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});

test("the flag for negative prices may stand alone, also before a file", async () => {
  const file = scratchFile("oil.csv", csv("time,price,size", [`${timeAt(0)},-37.63,1`]));
  expect((await replayToFolder(["--allow-negative-prices", file])).bars).toMatchObject([{ c: -37.63 }]);
  expect(await tidemark(["replay", "--allow-negative-prices", "false", file])).toMatchObject({ code: 1 });
});
