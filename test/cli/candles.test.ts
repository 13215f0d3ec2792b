// `--print candles`, and tables for people.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { parquetReadObjects } from "hyparquet";
import { expect, test } from "vitest";
import { runIn } from "../support/package.js";
import { DEFAULT_COMMAND } from "../support/service-process.js";
import { jsonLines, scratchFile, tidemark } from "./command.js";

const TRADES = `symbol,time,price,size
A,2026-03-02T14:30:01Z,10,1
A,2026-03-02T14:30:02Z,12.5,3
A,2026-03-02T14:31:01Z,11,2
`;
const FLAGS = ["--timeframes", "1m", "--indicators", "mean = sma(2), macd = mom(1)"];
const replay = (text, ...flags) => tidemark(["replay", scratchFile("trades.csv", text), ...FLAGS, ...flags]);

test("candles as JSON lines are the library's", async () => {
  expect(jsonLines((await replay(TRADES, "--print", "candles")).stdout)).toMatchObject([
    {
      symbol: "A",
      timeframe: "1m",
      start: 1772461800000,
      open: 10,
      high: 12.5,
      volume: 4,
      indicators: {},
      rsi14: null,
    },
    { end: 1772461920000, close: 11, isFinal: true, revision: 0, indicators: { mean: 11.75, macd: -1.5 } },
  ]);
});

test("candles as CSV and Parquet are one table, in which no two columns have one name", async () => {
  const [header, first, second] = (await replay(TRADES, "--print", "candles", "--format", "csv")).stdout.split("\n");
  expect(header).toMatch(
    /^symbol,timeframe,start,end,open,high,low,close,volume,vwap,count,isFinal,revision,mean,indicators\.macd,ema12,ema26,macd,/,
  );
  expect(first).toMatch(/^A,1m,2026-03-02T14:30:00Z,2026-03-02T14:31:00Z,10,12.5,10,12.5,4,11.875,2,true,0,,,12.5,/);
  expect(second).toContain(",true,0,11.75,-1.5,");

  const args = [
    DEFAULT_COMMAND,
    "replay",
    scratchFile("trades.csv", TRADES),
    ...FLAGS,
    "--print",
    "candles",
    "--format",
    "parquet",
  ];
  const rows = await parquetReadObjects({
    file: new Uint8Array(execFileSync(process.execPath, args, { stdio: "pipe" })).buffer,
  });
  expect(Object.keys(rows[0]).join()).toBe(header);
  expect(rows).toMatchObject([
    { start: new Date("2026-03-02T14:30:00Z"), mean: null },
    { mean: 11.75, "indicators.macd": -1.5 },
  ]);
});

test.each([
  [
    "candles",
    `start (UTC)         symbol bar   open   high    low  close  volume    mean     macd
2026-03-02 14:30:00 A      1m   10.00  12.50  10.00  12.50       4       -        -
2026-03-02 14:31:00 A      1m   11.00  11.00  11.00  11.00       2  11.750  -1.5000
`,
  ],
  ["alerts", "start (UTC)         symbol bar  close alert\n2026-03-02 14:30:00 A      1m   12.50 dear\n"],
])("a table of %s", async (stream, table) => {
  const { stdout } = await replay(TRADES, "--alerts", "dear = close > 12", "--print", stream, "--format", "table");
  expect(stdout).toBe(table);
});

test("a table passes on no control character", async () => {
  const { stdout } = await replay(`${TRADES}B\u009b2J,2026-03-02T14:31:02Z,1,1\n`, "--format", "table");
  expect(stdout).toMatch(/\n2026-03-02 14:30:00 A/);
  expect(stdout).not.toContain("\u009b");
});

test.skipIf(process.platform !== "linux")(
  "a terminal gets a table unless a format is named, and a pipe JSON lines",
  async () => {
    const folder = join(scratchFile("trades.csv", TRADES), "..");
    const onTerminal = (rest) =>
      runIn(folder, ["script", "-qec", `"$NODE" "$MAIN" replay trades.csv 2>/dev/null ${rest}`, "/dev/null"], {
        NODE: process.execPath,
        MAIN: DEFAULT_COMMAND,
      });
    expect(await onTerminal("")).toMatch(/^start \(UTC\) +symbol bar +close +ema12/);
    for (const rest of ["--format jsonl", "| cat"]) expect(await onTerminal(rest)).toMatch(/^\{"ingest_ts"/);
  },
);

test("--output-tz gives CSV and tables the zone's times, and leaves text that looks like a time alone", async () => {
  const text = 'symbol,time,price,size\n"2026-03-02T14:30:00Z,""x",2026-03-08T06:59:59.5Z,10,1\n';
  const local = (...flags) => replay(text, "--output-tz", "America/New_York", ...flags);
  const [start, end] = ["2026-03-08T01:59:00-05:00", "2026-03-08T03:00:00-04:00"];
  expect((await local("--format", "csv", "--print", "bars")).stdout.split("\n")[1]).toContain(
    `"2026-03-02T14:30:00Z,""x",${end},29549219,${end},true,ta,PT1M,PT1M,${start},${end},`,
  );
  expect((await local("--format", "csv", "--print", "candles")).stdout).toContain(`,1m,${start},${end},`);
  expect((await local("--format", "table")).stdout).toMatch(/^start \(New_York\).*\n2026-03-08 01:59:00 /);
  expect(await local()).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--output-tz is for CSV and tables"),
  });
});
