import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CATALOGUE } from "../../host/settings/generated/catalogue.js";
import { queryDuckDb } from "../support/duckdb.js";
import { closes, play } from "../support/play.js";
import { jsonLines, scratchFile, scratchFolder, tidemark } from "./command.js";

const tape = () =>
  scratchFile(
    "A.csv",
    `time,price,size\n${[9, 11, 9, 12].map((price, second) => `${1_735_689_600 + second},${price},1\n`).join("")}`,
  );
const ALERTS = ["--alerts", "max(close, 1) > 10"];

test("replay prints alerts, and counts them", async () => {
  const { stdout, stderr } = await tidemark(["replay", tape(), ...ALERTS, "--print", "alerts"]);
  expect(jsonLines(stdout)).toMatchObject([
    { symbol: "A", event_ts: "2025-01-01T00:00:02Z", name: "max(close,1)>10", close: 11, active: true },
    { close: 12 },
  ]);
  expect(stderr).toContain("4 bars, 4 signals, 2 alerts\n");
});

test("each format under --out holds the same alerts", async () => {
  const tables = [];
  for (const format of ["jsonl", "csv", "parquet"]) {
    const out = scratchFolder();
    expect(await tidemark(["replay", tape(), ...ALERTS, "--format", format, "--out", out])).toMatchObject({ code: 0 });
    const columns = "symbol, seq::DOUBLE AS seq, name, close::DOUBLE AS close, active, revision::DOUBLE AS revision";
    tables.push(await queryDuckDb(`SELECT ${columns} FROM '${join(out, `alerts.${format}`)}'`));
  }
  const alert = { symbol: "A", name: "max(close,1)>10", active: true, revision: 0 };
  const expected = [
    { ...alert, seq: 1_735_689_601, close: 11 },
    { ...alert, seq: 1_735_689_603, close: 12 },
  ];
  expect(tables).toEqual([expected, expected, expected]);
});

test("without alerts there is no file of them, and none to print", async () => {
  const out = scratchFolder();
  await tidemark(["replay", tape(), "--out", out]);
  expect(readdirSync(out).sort()).toEqual(["bars.jsonl", "rejects.jsonl", "signals.jsonl", "summary.json"]);
  expect(await tidemark(["replay", tape(), "--print", "alerts"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("needs an alert"),
  });
});

test("a heading that a spreadsheet would run stays text", async () => {
  const out = scratchFolder();
  await tidemark(["replay", tape(), "--indicators=-close", "--alerts=-close<0", "--format", "csv", "--out", out]);
  expect(readFileSync(join(out, "signals.csv"), "utf8")).toContain(",'-close\n");
  expect(readFileSync(join(out, "alerts.csv"), "utf8")).toContain(",'-close<0,9,true,0\n");
});

test("an entry for a timeframe that gets no bar is never silent", async () => {
  const idle = ["--alerts", "a@1m = close > 1"];
  expect((await tidemark(["replay", tape(), ...idle])).stderr).toContain(
    "a@1m waits for input bars, and none has come",
  );
  const live = await tidemark(["live", "binance", "X", "--url", "ws://127.0.0.1:1", ...idle]);
  expect([live.code, live.stderr]).toEqual([2, expect.stringContaining("1m is not among TA_TIMEFRAMES")]);
});

test("a mistake stops the start with the formula and a mark, and no control character", async () => {
  const { code, stderr } = await tidemark(["replay", tape()], { env: { TA_ALERTS: "a = 1, b = close > \u001b[2J" } });
  expect([code, stderr]).toEqual([
    2,
    'tidemark: TA_ALERTS: "\\u001b" cannot stand here: a value must follow\n  b = close >  [2J\n              ^\n',
  ]);
});

test("indicators lists all that a formula can name, in 80 columns", async () => {
  const { code, stdout } = await tidemark(["indicators"]);
  expect(code).toBe(0);
  for (const name of [...CATALOGUE.map((kind) => `${kind.name}(`), "crossover(a,b)", "hlc3", "vwap_session"]) {
    expect(stdout).toContain(`\n  ${name}`);
  }
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
});

test("it shows how a formula was read, and refuses a wrong one", async () => {
  const { stdout } = await tidemark([
    "indicators",
    "--indicators",
    "fast = ema(3)",
    "x@5m = 1 + fast * 2 > ema(200)@1h or not close",
  ]);
  expect(stdout).toMatch(
    /^x@5m = \(\(1 \+ \(fast \* 2\)\) > ema\(200\)@1h\) or \(not close\)\n +key +x\n +timeframes +5m\n/,
  );
  expect(stdout).toContain("on bar 3 at the earliest, and after 200 finished bars of 1h");
  expect(await tidemark(["indicators", "close@1h", "--timeframes", "1m"])).toMatchObject({ code: 2, stdout: "" });
});

test("the first bar that it gives is the one with the first value", async () => {
  const formulas = [
    "sma(rsi(14), 5)",
    "crossover(t3(3,0.7), boll_mid)",
    "nz(adx(4), close[2])",
    "vol_realized_w60s",
    "correl(rsi14, high, 3)",
  ];
  const { stdout } = await tidemark(["indicators", ...formulas]);
  const { signals } = play(closes(Array.from({ length: 40 }, (_, index) => 10 + (index % 3))), {
    indicators: formulas,
  });
  const firstBars = formulas.map(
    (formula) => 1 + signals.findIndex(({ indicators }) => formula.replaceAll(" ", "") in indicators),
  );
  expect([...stdout.matchAll(/on bar (\d+)/g)].map(([, bar]) => Number(bar))).toEqual(firstBars);
});
