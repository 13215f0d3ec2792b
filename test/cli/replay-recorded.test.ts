import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectRowsToMatch, toRows } from "../support/compare.js";
import { Random } from "../support/random.js";
import {
  BTCUSDT_CAPTURE,
  describeRecorded,
  FUTURES_CAPTURE,
  IBM_QUOTES,
  IBM_TRADES,
  readExpected,
} from "../support/recorded.js";
import { jsonLines, replayToFolder, scratchFile, tidemark } from "./command.js";

function reversed(path) {
  const [header, ...rows] = readFileSync(path, "utf8").trim().split("\n");
  return scratchFile("reversed.csv", [header, ...rows.reverse()].join("\n"));
}

/** Rows of one time stay together. */
function shuffled(path) {
  const [header, ...rows] = readFileSync(path, "utf8").trim().split("\n");
  const column = header.split(",").indexOf("datetime");
  const groups = new Map();
  for (const row of rows) groups.set(row.split(",")[column], [...(groups.get(row.split(",")[column]) ?? []), row]);
  return scratchFile("shuffled.csv", [header, ...new Random(1).shuffle([...groups.values()]).flat()].join("\n"));
}

describeRecorded("replay of recorded markets", () => {
  test.each([
    ["ibm-1s", [IBM_TRADES, IBM_QUOTES], 59_300 + 34_784],
    ["ibm-1m", [IBM_QUOTES, IBM_TRADES, "--timeframes", "1m"], 59_300 + 34_784],
    ["btcusdt-1s", [BTCUSDT_CAPTURE], 21_313 + 66_089],
  ])("%s equals the batch answer", async (name, args, accepted) => {
    const result = await replayToFolder(args);
    const expected = readExpected(name);
    expectRowsToMatch(toRows(result), expected);
    expect(result.rejects).toEqual([]);
    expect(result.summary).toMatchObject({ accepted, bars: expected.length, signals: expected.length });
  });

  test("futures-1s equals the batch answer", async () => {
    expectRowsToMatch(toRows(await replayToFolder([FUTURES_CAPTURE])), readExpected("futures-1s"));
  });

  test.each([reversed, shuffled].map((save) => [save.name, save]))("so does the IBM day %s", async (_, save) => {
    const result = await replayToFolder([save(IBM_TRADES), save(IBM_QUOTES)]);
    expectRowsToMatch(toRows(result), readExpected("ibm-1s"));
  });

  test("so does a gzip capture on standard input", async () => {
    const { stdout } = await tidemark(["replay", "-"], { input: readFileSync(BTCUSDT_CAPTURE) });
    const { folder } = await replayToFolder([BTCUSDT_CAPTURE]);
    expect(jsonLines(stdout)).toHaveLength(readExpected("btcusdt-1s").length);
    expect(stdout).toBe(readFileSync(join(folder, "signals.jsonl"), "utf8"));
  });
});
