import { join } from "node:path";
import { Redis } from "ioredis";
import { afterAll, beforeAll, expect, test } from "vitest";
import {
  type ClickHouseServer,
  missingForClickHouse,
  newDatabaseName,
  startClickHouse,
} from "../../../scripts/servers/clickhouse.js";
import { missingForRedis, type RedisServer, startRedis } from "../../../scripts/servers/redis.js";
import { scratchFile, scratchFolder, startTidemark, tidemark } from "../../cli/command.js";
import type { Row } from "../../support/compare.js";
import { queryDuckDb } from "../../support/duckdb.js";
import { describeUnless } from "../../support/prerequisites.js";
import { expectStoredRows, fromParquet, joined, lakeFiles } from "../../support/stored-rows.js";
import { describeEach, STOCK_DAYS } from "../../support/tapes.js";

const tape = (seconds: number[]) =>
  `time,symbol,price,size\n${seconds.map((second) => `${1_700_000_000 + second},A,${second + 1},1\n`).join("")}`;

describeUnless(missingForRedis() ?? missingForClickHouse(), "replay into sinks", () => {
  let redis: RedisServer;
  let clickHouse: ClickHouseServer;
  let reader: Redis;
  beforeAll(async () => {
    [redis, clickHouse] = await Promise.all([startRedis(), startClickHouse()]);
    reader = new Redis(redis.url);
  }, 120_000);
  afterAll(async () => {
    reader.disconnect();
    await Promise.all([redis.close(), clickHouse.close()]);
  });

  describeEach(STOCK_DAYS, "%s", (day) => {
    test("equals the batch computation everywhere, also when loaded twice", async () => {
      const { trades, quotes } = day.files();
      const database = newDatabaseName();
      const [lake, out] = [scratchFolder(), scratchFolder()];
      const env = { ...clickHouse.envFor(database), TA_REDIS_URL: redis.url, TA_LAKE_DIR: lake };
      const expected = day.expected();
      for (const lakeLine of [/Wrote [1-9][\d,]+ rows to lake/, /Wrote 0 rows to lake/]) {
        const args = ["replay", trades, quotes, "--format", "parquet", "--out", out];
        expect(await tidemark(args, { env })).toMatchObject({ code: 0, stderr: expect.stringMatching(lakeLine) });
      }
      expectStoredRows(await fromParquet((stream) => `'${join(out, stream)}.parquet'`), expected);
      expectStoredRows(await fromParquet(lakeFiles(lake)), expected);
      const table = (stream: string) => (stream === "bars" ? "ta_microbars" : "ta_signals");
      const read = (stream: string) =>
        clickHouse.query<Row>(`SELECT * FROM ${table(stream)} FINAL ORDER BY seq`, database);
      expectStoredRows(await joined(read), expected);
      const hash = Object.entries(await reader.hgetall(`tidemark:1s:${day.symbol}`));
      const newest = Object.fromEntries(hash.map(([name, text]) => [name, name === "symbol" ? text : Number(text)]));
      expectStoredRows([newest], expected.slice(-1));
    });
  });

  test("windows of every kind have keys of their own, also those that end in the same instant", async () => {
    const rows = [1, 2, 3, 4].map((price) => `2025-03-13T19:59:59Z,S,${price},1\n`);
    const file = scratchFile("a.csv", `time,symbol,price,size\n${rows.join("")}`);
    const [database, lake] = [newDatabaseName(), scratchFolder()];
    const env = { ...clickHouse.envFor(database), TA_REDIS_URL: redis.url, TA_LAKE_DIR: lake };
    const sessions = ["--align", "session", "--session-starts", "09:30", "--session-ends", "16:00"];
    const args = ["replay", file, "--timeframes", "1h,2h,1d,tick(1),volume(2)", ...sessions];
    for (const written of [18, 0]) {
      expect(await tidemark(args, { env })).toMatchObject({
        code: 0,
        stderr: expect.stringContaining(`Wrote ${written} rows to lake`),
      });
    }
    const expected = [
      "P1D 4",
      "PT1H 4",
      "PT2H 4",
      "tick(1) 1",
      "tick(1) 2",
      "tick(1) 3",
      "tick(1) 4",
      "volume(2) 2",
      "volume(2) 4",
    ];
    const outline = (stored) => stored.map(({ window_size, c }) => `${window_size} ${c}`).sort();
    expect(outline(await clickHouse.query("SELECT * FROM ta_microbars FINAL", database))).toEqual(expected);
    expect(outline(await queryDuckDb(`SELECT * FROM read_parquet('${lake}/bars/**/*.parquet')`))).toEqual(expected);
    const keys = ["1d", "1h", "2h", "tick(1)", "volume(2)"].map((timeframe) => `tidemark:${timeframe}:S`);
    expect((await reader.keys("*:S")).sort()).toEqual(keys);
    expect(await Promise.all(keys.map((key) => reader.hget(key, "c")))).toEqual(keys.map(() => "4"));
  });

  test("a failed first attempt leaves no row", async () => {
    const lake = scratchFolder();
    const unsorted = tape([10, 20, 30, 40, 0]);
    const strict = await tidemark([
      "replay",
      scratchFile("a.csv", `${tape([10, 20, 30])}x,A,1,1\n`),
      "--strict",
      "--lake-dir",
      lake,
    ]);
    expect(strict.code).toBe(1);
    expect((await tidemark(["replay", scratchFile("a.csv", unsorted), "--lake-dir", lake])).code).toBe(0);
    const rows = await fromParquet(lakeFiles(lake));
    expect(rows.map(({ c }) => c)).toEqual([1, 11, 21, 31, 41]);
    expect(rows[1]?.ema12).toBeCloseTo(1 + (10 * 2) / 13, 9);
  });

  test("standard input streams, and a correction is stamped later", async () => {
    const [lake, startedMs] = [scratchFolder(), Date.now()];
    const args = ["replay", "-", "--redis-url", redis.url, "--lake-dir", lake, "--allowed-lateness-ms", "60000"];
    const { child, ended } = startTidemark(args);
    child.stdout.resume();
    child.stdin.write(tape([0, 10]));
    await expect.poll(() => reader.hget("tidemark:1s:A", "c"), { timeout: 20_000 }).toBe("1");
    child.stdin.end("1700000000,A,5,1\n");
    expect(await ended).toMatchObject({ code: 0 });
    const [first, corrected] = await fromParquet(lakeFiles(lake));
    expect(corrected).toMatchObject({ c: 5, revision: 1 });
    expect(first?.ingest_ts).toBeGreaterThanOrEqual(startedMs);
    expect(corrected?.ingest_ts).toBeGreaterThan(Number(first?.ingest_ts));
  });
});
