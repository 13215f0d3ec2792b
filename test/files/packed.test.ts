// zstd, xz and bzip2, workbooks and Arrow. The fixtures were written by the formats' usual programs.
import { readFileSync } from "node:fs";
import { float64, tableFromArrays, tableToIPC, timestamp, utf8 } from "@uwdata/flechette";
import { describe, expect, test } from "vitest";
import { jsonLines, tidemark } from "../cli/command.js";
import { replayFile } from "../support/files.js";
import { Random } from "../support/random.js";
import { zipped } from "../support/zip.js";

const fixture = (name) => readFileSync(new URL(`../fixtures/packed/${name}`, import.meta.url));
const START_MS = Date.parse("2025-03-13T14:30:00Z");

/** Every fixture has these 3,000 bars. */
const BARS = Array.from({ length: 3000 }, (_, at) => {
  const close = 20 + (at % 13) / 4;
  return { symbol: "X", start: START_MS + at * 60_000, open: 20, high: 24, low: 19.5, close, volume: at % 7 };
});

const FORMATS = [
  ["bars.csv.zst", "CSV in zstd"],
  ["bars.csv.xz", "CSV in xz"],
  ["bars.csv.bz2", "CSV in bzip2"],
  ["pandas.feather", "Arrow"],
  ["polars.arrow", "Arrow"],
  ["batches-zstd.arrows", "Arrow"],
  ["openpyxl.xlsx", "xlsx"],
  ["xlsxwriter-1904.xlsx", "xlsx"],
];

describe.each(FORMATS)("%s", (name, format) => {
  test("is read by its content, from a file and from a pipe", async () => {
    const { candles, recognised, rejects } = await replayFile("any", fixture(name));
    expect([candles, recognised.format, rejects]).toMatchObject([BARS, format, []]);
    expect(jsonLines((await tidemark(["replay", "-"], { input: fixture(name) })).stdout)).toHaveLength(BARS.length);
  });

  test("is refused when it is cut short", async () => {
    const whole = fixture(name);
    for (const length of [20, whole.length >> 1, whole.length - 12]) {
      await expect(replayFile("cut", whole.subarray(0, length))).rejects.toThrow(/cut: .*(damaged|cut short)/);
    }
  });

  // Arrow has no checksum, so a changed value is just another value.
  test("with a damaged byte, gives an error or the right bars", async () => {
    const random = new Random(1);
    for (let turn = 0; turn < 25; turn++) {
      const bytes = Buffer.from(fixture(name));
      bytes[8 + random.below(bytes.length - 8)] ^= 1 << random.below(8);
      const outcome = await replayFile("damaged", bytes).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name, outcome.stack).toBe("InputError");
      else if (format !== "Arrow")
        expect(outcome.candles.map(({ close }) => close)).toEqual(BARS.map(({ close }) => close));
    }
  });
});

test.each(FORMATS.slice(0, 3))("%s: joined streams are all read, and two files at once", async (name) => {
  const joined = Buffer.concat([fixture(name), fixture(name)]);
  expect((await replayFile("twice", joined)).counts).toMatchObject({ accepted: 3000, duplicate: 3000 });
  const archive = await zipped({ a: fixture(name), b: fixture(name) });
  expect((await replayFile("both", archive)).counts).toMatchObject({ accepted: 3000, duplicate: 3000 });
});

test("each sheet of data is a file, and a rejected row has its number", async () => {
  const { candles, rejects, recognised } = await replayFile("book.xlsx", fixture("sheets.xlsx"));
  expect(candles.map(({ symbol, start, close }) => `${symbol} ${new Date(start).toISOString()} ${close}`)).toEqual([
    "AAAX 1900-01-02T00:00:00.000Z 20.5",
    "AAAX 1900-03-01T00:00:00.000Z 21",
    "AAAX 1900-03-02T00:00:00.000Z 22",
    "BBBX 2025-03-13T00:00:00.000Z 700",
  ]);
  expect([rejects, recognised.notes]).toMatchObject([
    [{ file: expect.stringMatching(/book.xlsx\/BBBX$/), line: 5 }],
    expect.arrayContaining([expect.stringMatching(/: Notes, Hidden$/)]),
  ]);
});

test("Arrow's times keep their nanoseconds, and one without a zone is in --tz", async () => {
  const timesNs = BigInt64Array.of(1741876200_999999999n, 1741876201_000000000n);
  const table = tableFromArrays(
    { symbol: ["X", "X"], time: [0, 0], price: [1, 2], size: [1, null] },
    { types: { symbol: utf8(), time: timestamp(3), price: float64() } },
  );
  table.getChild("time").data[0].values.set(timesNs);
  const { candles, rejects } = await replayFile("a", tableToIPC(table, { format: "file" }), { tz: "Asia/Tokyo" });
  expect([candles, rejects]).toMatchObject([
    [{ start: START_MS - 9 * 3_600_000, close: 1 }],
    [{ line: 2, message: "size is missing" }],
  ]);
});
