// Signals for standard output wait on disk as numbers. `--out` prints each as it is made, and so shows what is right.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Core } from "../../host/engine/core.js";
import { printStagedSignals } from "../../host/engine/staged-signals.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { replayToFolder, scratchFile, tidemark } from "./command.js";

const START_MS = Date.UTC(2025, 0, 6, 14, 30);
const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");
const events = (count, symbolOf) =>
  lines(
    Array.from({ length: count }, (_, index) => {
      const head = { symbol: symbolOf(index), time: START_MS + 400 * index };
      const price = 100 + ((index * 37) % 101) / 100;
      if (index % 5 !== 4) return { ...head, price, size: 1 + (index % 7) };
      return { ...head, bid_price: price, bid_size: 2, ask_price: price + 0.5, ask_size: 3 };
    }),
  );
const NAMES = ["A", 'B"\\', "株式".repeat(10)];
const MANY = events(30_000, (index) => NAMES[index % 3]);
const envelopes = lines(
  ["rest", 'say "so"', "ws", "rest"].map((source, index) => ({
    channel: index < 3 ? "bars" : "updatedBars",
    symbol: "A",
    source,
    payload: { t: new Date(START_MS + 60_000 * Math.min(index, 2)).toISOString(), o: 1, h: 3, l: 1, c: 2, v: index },
  })),
);
const labelled = () => ["--reference-file", scratchFile("r.csv", `symbol,sector\nA,${"long ".repeat(40)}name\n`)];

test.each([
  ["megabytes in two timeframes", MANY, () => ["--timeframes", "1s,1m"], /"size":"PT1M"/],
  ["indicators and labels", MANY, () => ["--indicators", "sma(3),atr(5)", ...labelled()], /"labels":{"sector"/],
  ["provisional results", MANY, () => ["--emit", "tick"], /"is_final":false/],
  ["expired symbols", events(3000, (index) => `S${index >> 2}`), () => ["--symbol-ttl-ms", "60000"], /"S749"/],
  ["bars with their own sources, and a revision,", envelopes, () => [], /"say \\"so\\"".*"revision":1/s],
])("%s print as they are written to a file", async (_, content, flags, mark) => {
  const args = [scratchFile("events.jsonl", content), ...flags()];
  const written = readFileSync(join((await replayToFolder(args)).folder, "signals.jsonl"), "utf8");
  const { code, stdout } = await tidemark(["replay", ...args]);
  expect(code).toBe(0);
  expect(stdout).toMatch(mark);
  expect(stdout.split("\n")).toEqual(written.split("\n"));
});

function played(listen) {
  const core = new Core(resolveEngineSettings({}), { reproducible: true });
  const chunks = [];
  listen(core.output, (bytes) => chunks.push(Buffer.from(bytes)));
  const input = core.openInput({ format: "json" });
  input.push(Buffer.from(events(20, () => "A")));
  core.run(() => input.apply());
  core.end();
  return { core, bytes: Buffer.concat(chunks) };
}

async function printed(core, pieces) {
  let text = "";
  for await (const piece of printStagedSignals(core.wasm, pieces)) text += Buffer.from(piece);
  return text;
}

test("staged signals may come back cut anywhere, but not short or blank", async () => {
  const expected = String(played((output, keep) => output.onEncoded("signal", "json", keep)).bytes);
  const { core, bytes } = played((output, keep) => output.onStagedSignals(keep));
  expect(expected.split("\n")).toHaveLength(9);
  const singleBytes = Array.from(bytes, (byte) => Uint8Array.of(byte));
  expect(await printed(core, singleBytes)).toBe(expected);
  await expect(printed(core, [bytes.subarray(0, -1)])).rejects.toThrow("came back damaged");
  await expect(printed(core, [Buffer.alloc(1 << 20)])).rejects.toThrow("came back damaged");
});
