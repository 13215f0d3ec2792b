import { expect, test } from "vitest";
import { scratchFile } from "../cli/command.js";
import { replayFile, replayPaths } from "../support/files.js";
import { Random } from "../support/random.js";

const OPEN_MS = Date.parse("2025-03-03T14:30:00Z");
const DAY_MINUTES = 1440;

const range = (length, step) => Array.from({ length }, (_, index) => index * step);
const sessions = (minutes) => range(10, DAY_MINUTES).flatMap((day) => minutes.map((minute) => day + minute));

function barsAt(minutes, symbols = ["A"]) {
  const rows = minutes.flatMap((minute) => symbols.map((symbol) => `${symbol},${OPEN_MS + minute * 60_000},1,2,1,2,5`));
  return ["symbol,time,open,high,low,close,volume", ...rows].join("\n");
}

test.each([
  ["seconds", range(30, 1 / 60), "PT1S"],
  ["five minutes over nights", sessions(range(78, 5)), "PT5M"],
  ["the minutes of a thin symbol", [0, 7, 10, 22, 26, 41], "PT1M"],
  ["hours with a closing print", sessions([...range(7, 60), 390]), "PT1H"],
  ["shuffled quarter hours", new Random(1).shuffle(range(200, 15)), "PT15M"],
  ["days over a weekend and a change of the clocks", [0, 1440, 2880, 7140, 8580], "PT24H"],
  ["a Friday and a Monday", [0, 3 * DAY_MINUTES], "PT24H"],
  ["a single bar", [0], "PT1M"],
])("the size of %s", async (_, minutes, size) => {
  const { signals } = await replayFile("bars.csv", barsAt(minutes, ["A", "B"]));
  expect(signals.map(({ window }) => window.size)).toEqual(Array(2 * minutes.length).fill(size));
});

test("the setting wins", async () => {
  const { signals } = await replayFile("bars.csv", barsAt(range(5, 5)), {}, { inputBarSize: "1m" });
  expect(signals[0].window.size).toBe("PT1M");
});

test("fortnights, and files of two sizes, are refused with the flag to give", async () => {
  await expect(replayFile("fortnights.csv", barsAt(range(5, 14 * DAY_MINUTES)))).rejects.toThrow(
    /a day.*--input-bar-size/,
  );
  const files = [1, 5].map((step) => scratchFile(`${step}.csv`, barsAt(range(30, step), [`S${step}`])));
  await expect(replayPaths(files)).rejects.toThrow(/1\.csv has bars of 1m and .*5\.csv of 5m: replay them apart/);
});
