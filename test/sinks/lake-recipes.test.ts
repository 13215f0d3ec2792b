import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../cli/command.js";
import { queryDuckDb } from "../support/duckdb.js";
import { barAt, openLake, signalAt, timeAt, write } from "./lake-support.js";

const page = readFileSync(new URL("../../docs/lake.md", import.meta.url), "utf8");
const [views, highest, asKnown, asEstimated] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql);

const published = (second: number, revision: number, atSecond: number, rsi14: number) =>
  signalAt(second, { revision, ingest_ts: timeAt(atSecond), rsi14 });

async function rsiOf(recipe: string, labelSeconds = [0]) {
  const folder = scratchFolder();
  const signals = [
    published(1, 0, 2, 10),
    published(2, 0, 4, 20),
    published(3, 0, 4, 30),
    published(1, 1, 6, 11),
    published(3, 1, 8, 31),
    published(3, 1, 9, 31),
    signalAt(4, { window_start: timeAt(4), window_end: timeAt(5), rsi14: 77 }),
    signalAt(5, { window_size: "PT5S", window_start: timeAt(0), rsi14: 55 }),
  ];
  await write((await openLake(folder)).sink, { bars: [barAt(1)], signals });
  const labels = labelSeconds.map((second) => `('IBM', to_timestamp(${timeAt(second) / 1000}), 1)`);
  const targets = `CREATE TABLE targets AS FROM (VALUES ${labels}) given (symbol, label_ts, label);`;
  const rows = await queryDuckDb(views.replaceAll("'lake/", `'${folder}/`) + targets + recipe);
  return rows.map(({ rsi14 }) => rsi14);
}

test("highest revisions", async () => {
  expect(await rsiOf(highest)).toEqual([11, 20, 31, 77, 55]);
});

test("a training set has what was known at each label's time", async () => {
  expect(await rsiOf(asKnown, [1, 2, 3, 4, 7, 8, 10])).toEqual([null, 10, 10, 30, 30, 31, 31]);
});

test("a training set from loaded rows assumes a delay", async () => {
  expect(await rsiOf(asEstimated, [2, 3, 4, 10])).toEqual([null, 10, 20, 30]);
});
