import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { scratchFile, tidemark } from "../cli/command.js";
import { queryDuckDb } from "../support/duckdb.js";
import { createTopics, describeKafka, uniqueName } from "../support/kafka.js";
import { computeExpected } from "../support/oracle.js";
import { START_MS, trade } from "../support/play.js";

describeKafka("backfill", () => {
  test("writes an uninterrupted run's rows once, and replaces only what it can rebuild", async () => {
    const [bootstrap, topic] = [inject("kafkaBootstrap"), uniqueName("backfill")];
    const lake = mkdtempSync(join(tmpdir(), "tidemark-backfill-"));
    onTestFinished(() => rmSync(lake, { recursive: true }));
    await createTopics(bootstrap, { [topic]: 3 });
    const trades = Array.from({ length: 600 }, (_, n) => trade("ABCD"[n % 4] ?? "", n, 10 + (n % 7)));
    const lines = trades.map(({ symbol, price }, n) => `${START_MS + n * 1000},${symbol},${price},1`);
    const kafka = ["--kafka-bootstrap", bootstrap, "--trades-topic", topic];
    await tidemark(["feed", scratchFile("t.csv", ["time,symbol,price,size", ...lines].join("\n")), ...kafka]);
    const [fromMs, toMs] = [START_MS + 100_000, START_MS + 200_000];
    const backfill = (endMs: number, ...more: string[]) =>
      tidemark(["backfill", "--from", `${fromMs}`, "--to", `${endMs}`, "--lake-dir", lake, ...kafka, ...more]);

    expect((await backfill(toMs)).stderr).toContain("lake: 200 rows written, 0 already there");
    expect((await backfill(toMs)).stderr).toContain("lake: 0 rows written, 200 already there");
    expect((await backfill(toMs, "--replace")).stderr).toContain("lake: 200 rows written");
    expect((await backfill(toMs + 3_600_000, "--replace")).stderr).toContain("--replace needs an earlier --to");

    const rows = await queryDuckDb(
      `SELECT symbol, ema26 FROM read_parquet('${lake}/*signals*/**/*.parquet') ORDER BY event_ts`,
    );
    const expected = computeExpected(trades).signals.filter(
      ({ event_ts }) => Date.parse(event_ts) >= fromMs && Date.parse(event_ts) < toMs,
    );
    expect(rows).toEqual(expected.map(({ symbol, ema }) => ({ symbol, ema26: expect.closeTo(ema.ema26, 9) })));
  }, 60_000);
});
