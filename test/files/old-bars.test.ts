import { expect, test } from "vitest";
import { jsonLines, scratchFile, tidemark } from "../cli/command.js";
import { replayFile } from "../support/files.js";

const DAY_MS = 86_400_000;
const FIRST_DAY = Date.UTC(1900, 0) / DAY_MS;
const DAYS = Array.from({ length: 27_000 }, (_, at) => FIRST_DAY + at);
const dateOf = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);
const closeOf = (day) => 100 + (((day % 7) + 7) % 7);
const textOf = (days) => `date,close\n${days.map((day) => `${dateOf(day)},${closeOf(day)}\n`).join("")}`;

test.each([
  ["oldest first", DAYS],
  ["newest first", DAYS.toReversed()],
])("daily bars from 1900 on have their dates, %s", async (_, days) => {
  const { signals, rejects } = await replayFile("a.csv", textOf(days), {}, { indicators: "sma(7)" });
  expect(rejects).toEqual([]);
  expect(signals.map(({ seq, event_ts }) => `${seq} ${event_ts}`).join()).toBe(
    DAYS.map((day) => `${day} ${dateOf(day)}T00:00:00Z`).join(),
  );
  expect(signals.slice(6).filter(({ indicators }) => indicators["sma(7)"] !== 103)).toEqual([]);
});

test("they are resampled by the calendar, and printed with numbers below 0", async () => {
  const path = scratchFile("a.csv", textOf(DAYS.slice(0, 100)));
  const { stdout } = await tidemark(["replay", path, "--timeframes", "1w,1mo", "--print", "bars"]);
  const first = (size) => jsonLines(stdout).find(({ window }) => window.size === size);
  // 1 January 1900 was a Monday.
  expect([first("P1W"), first("P1M")]).toMatchObject([
    { seq: -3652, window: { start: "1900-01-01T00:00:00Z", end: "1900-01-08T00:00:00Z" } },
    { seq: -840, window: { start: "1900-01-01T00:00:00Z", end: "1900-02-01T00:00:00Z" }, c: closeOf(FIRST_DAY + 30) },
  ]);
  const csv = await tidemark(["replay", path, "--format", "csv", "--tz", "America/New_York"]);
  expect(csv.stdout.split("\n")[1]).toMatch(/^a,1900-01-01T05:00:00Z,-25567,1900-01-02T05:00:00Z,/);
});

test("old bars within a day, and old trades, are rejected", async () => {
  for (const header of ["time,close", "time,price,size"]) {
    const rows = [0, 1, 2].map((minute) => `1965-01-04T14:3${minute}:00Z,5${header.includes("size") ? ",1" : ""}\n`);
    const { rejects } = await replayFile("a.csv", `${header}\n${rows.join("")}`);
    expect(rejects.map(({ message }) => message)).toEqual(Array(3).fill("time is before 1971"));
  }
});
