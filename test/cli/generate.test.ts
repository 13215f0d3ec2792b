import { once } from "node:events";
import { expect, test } from "vitest";
import { jsonLines, startTidemark, tidemark } from "./command.js";

const SMALL = [
  "generate",
  "--symbols",
  "3",
  "--rate",
  "10",
  "--duration",
  "1m",
  "--start",
  "2024-02-29T10:00:00+01:00",
];

test("envelopes by default, and the same trades as CSV", async () => {
  const envelopes = jsonLines((await tidemark(SMALL)).stdout);
  expect(envelopes).toHaveLength(600);
  expect(new Set(envelopes.map(({ symbol }) => symbol)).size).toBe(3);
  expect(envelopes[0].eventTs).toMatch(/^2024-02-29T09:00:00\.0/);
  expect(envelopes.at(-1).eventTs).toMatch(/^2024-02-29T09:00:59\.9/);

  const trades = envelopes.filter(({ channel }) => channel === "trades");
  const rows = trades.map(({ payload: { t, S, p, s, i, x } }) => `${[t, S, p, s, i, x]}\n`);
  const csv = await tidemark([...SMALL, "--format", "csv"]);
  expect(csv.stdout).toBe(`timestamp,symbol,price,size,id,exchange\n${rows.join("")}`);
});

test("a closed pipe ends it quietly", async () => {
  const { child, ended } = startTidemark(["generate", "--duration", "30d"]);
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
});
