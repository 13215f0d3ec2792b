import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { jsonLines } from "../cli/command.js";
import { replayCapped, startCapped } from "./capped.js";

const START_MS = Date.UTC(2025, 0, 6);
const BATCH_ROWS = 10_000;

function* table(header: string, rows: number, row: (index: number) => string, ...last: string[]): Iterable<string> {
  yield `${header}\n`;
  for (let start = 0; start < rows; start += BATCH_ROWS) {
    yield Array.from({ length: Math.min(BATCH_ROWS, rows - start) }, (_, at) => `${row(start + at)}\n`).join("");
  }
  yield last.map((line) => `${line}\n`).join("");
}

const TRADES = "symbol,timestamp,price,size";
const REJECTS = ["-", "--print", "rejects"];

test("symbols beyond the limit are refused until others expire, and those within it go on", async () => {
  const last = [`S0,${START_MS + 1},1,1`, `S0,${START_MS + 120_000},1,1`, `NEW,${START_MS + 120_000},1,1`];
  const input = table(TRADES, 100_001, (index) => `S${index},${START_MS},1,1`, ...last);
  const { records, stderr } = await replayCapped([...REJECTS, "--symbol-ttl-ms", "60000"], input, { residentMib: 250 });
  expect(records).toMatchObject([
    { reason: "limit", symbol: "S100000", message: expect.stringContaining("TA_MAX_SYMBOLS") },
  ]);
  expect(stderr).toContain("100,003 accepted");
});

test("a window takes trades up to the limit of ids, and the next symbol's are unharmed", async () => {
  const input = table(`${TRADES},id`, 2 ** 22 + 2, (id) => `A,${START_MS},1,1,${id + 1}`, `B,${START_MS},1,1,1`);
  const { records, stderr } = await replayCapped(REJECTS, input, { residentMib: 500 });
  const refusal = { reason: "limit", symbol: "A", message: expect.stringContaining("4194304 trade ids") };
  expect(records).toMatchObject([refusal, refusal]);
  expect(stderr).toContain("4,194,305 accepted");
});

test("a window too many is refused, while the open ones and other symbols still take trades", async () => {
  const { child, endedWithinCaps } = startCapped(new URL("held-watermark.js", import.meta.url), [], {
    residentMib: 800,
  });
  const [printed, ending] = await Promise.all([text(child.stdout), endedWithinCaps()]);
  expect(ending).toEqual({ code: 0, stderr: "" });
  expect(jsonLines(printed)).toMatchObject([
    { reason: "limit", symbol: "A", offset: 2 ** 20, message: expect.stringContaining("1048576 open") },
    { accepted: 2 ** 20 + 2 },
  ]);
});

test("the longest lateness retains its 36,000 bars and no more", async () => {
  const bars = 1_000_000;
  const row = (second: number) => `A,${START_MS + 1000 * second},1,1`;
  const flags = ["--allowed-lateness-ms", "36000000", "--max-out-of-order-ms", "0"];
  const input = table(TRADES, bars + 1, row, row(bars - 36_001), row(bars - 36_000));
  const { records, stderr } = await replayCapped([...REJECTS, ...flags], input, { residentMib: 150 });
  expect(records).toMatchObject([{ reason: "late", original: row(bars - 36_001) }]);
  expect(stderr).toContain("1,000,002 accepted");
});

test("a longer lateness is refused at the start", async () => {
  expect(await replayCapped(["-", "--allowed-lateness-ms", "36000001"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("must be at most 36000000 (36000 bars of 1s)"),
  });
});
