// Calendar, session and activity bars in the service: through crashes, from history, and into the lake by a backfill.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, inject, test, vi } from "vitest";
import { scratchFile, scratchFolder, tidemark } from "../../cli/command.js";
import { barsInSql } from "../../support/bars-in-sql.js";
import { BRISK } from "../../support/deployment.js";
import { queryDuckDb } from "../../support/duckdb.js";
import { formatInstant, MILLISECOND_NS } from "../../support/events.js";
import { createTopics, describeKafka, produce, readTopic, uniqueName } from "../../support/kafka.js";
import { envelope } from "../../support/market.js";
import { Random, sortBy } from "../../support/random.js";
import { ServiceProcess } from "../../support/service-process.js";

const KILLS = 6;
const SYMBOLS = ["A", "B"];
const TOLERANCE_MS = 600_000;
const FIRST_MS = Date.parse("2024-03-06T14:30:00Z");
const SESSIONS = { zone: "America/New_York", hours: [[570, 960]], isAligned: true };
const SIZES = { "1h": "PT1H", "1d": "P1D", "volume(150)": "volume(150)" };
const SERIES = {
  TA_TIMEFRAMES: Object.keys(SIZES).join(),
  TA_ALIGN: "session",
  TA_SESSION_STARTS: "09:30",
  TA_SESSION_ENDS: "16:00",
  TA_MAX_OUT_OF_ORDER_MS: `${TOLERANCE_MS}`,
};

const toNs = (timeMs) => BigInt(timeMs) * MILLISECOND_NS;
const recordOf = (trade) => ({
  key: trade.symbol,
  partition: SYMBOLS.indexOf(trade.symbol),
  value: JSON.stringify(envelope(trade)),
});

/** Eight days across the change of the clocks, in order. Each symbol's last trade lies after the last session. */
function tape(random) {
  const timesMs = Array.from({ length: 3000 }, (_, index) => FIRST_MS + index * 230_000 + random.below(1000));
  const lastMs = Date.parse("2024-03-15T02:00:00Z");
  return [...timesMs.map((timeMs) => [random.pick(SYMBOLS), timeMs]), ...SYMBOLS.map((symbol) => [symbol, lastMs])].map(
    ([symbol, timeMs], id) => ({
      kind: "trade",
      symbol,
      time: toNs(timeMs),
      price: 100 + random.below(99),
      size: 1 + random.below(20),
      id,
    }),
  );
}

async function setUp(more = {}) {
  const [bootstrap, group] = [inject("kafkaBootstrap"), uniqueName("series")];
  const [trades, bars, signals] = ["trades", "bars", "signals"].map((name) => `${group}.${name}`);
  await createTopics(bootstrap, { [trades]: SYMBOLS.length, [bars]: 1, [signals]: 1 });
  const input = { ...SERIES, TA_KAFKA_BOOTSTRAP: bootstrap, TA_TRADES_TOPIC: trades };
  const env = {
    ...BRISK,
    ...input,
    TA_GROUP_ID: group,
    TA_MICROBARS_TOPIC: bars,
    TA_SIGNALS_TOPIC: signals,
    TA_CHECKPOINT_DIR: scratchFolder(),
    TA_AUTO_OFFSET_RESET: "earliest",
    TA_HTTP_PORT: "0",
    // The tape comes in bursts, between which no partition may pass for idle.
    TA_WATERMARK_IDLE_TIMEOUT_MS: "3600000",
    ...more,
  };
  const read = async (topic) => (await readTopic(bootstrap, topic)).map(({ value }) => JSON.parse(`${value}`));
  return {
    env,
    input,
    send: (events) => produce(bootstrap, trades, events.map(recordOf)),
    bars: () => read(bars),
    signals: () => read(signals),
  };
}

async function expectedBars(trades) {
  const barsOf = barsInSql(trades, SESSIONS);
  const all = [];
  for (const [timeframe, size] of Object.entries(SIZES)) {
    for (const { symbol, endNs, o, c, v } of await barsOf(timeframe))
      all.push([size, symbol, formatInstant(BigInt(endNs)), o, c, v].join());
  }
  return all.sort();
}

describeKafka("daily, session-aligned and volume bars", () => {
  test(`come exactly once across ${KILLS} kills, and a backfill gives the same`, async () => {
    const random = new Random(4);
    const { env, input, send, bars, signals } = await setUp();
    const trades = tape(random);
    const withCopies = [...trades, ...trades.filter(() => random.chance(0.05))];
    const arrivals = sortBy(withCopies, ({ time }) => Number(time / MILLISECOND_NS) + random.below(TOLERANCE_MS));
    const burst = Math.ceil(arrivals.length / (2 * KILLS));
    for (let kill = 0; kill < KILLS; kill++) {
      const service = new ServiceProcess(env);
      await service.logs("shard running");
      await send(arrivals.splice(0, burst));
      await sleep(random.below(2000));
      await send(arrivals.splice(0, burst));
      await sleep(random.below(30));
      expect(await service.end("SIGKILL")).toMatchObject({ signal: "SIGKILL" });
    }
    const last = new ServiceProcess(env);
    const expected = await expectedBars(trades);
    await vi.waitUntil(async () => (await bars()).length >= expected.length, { timeout: 60_000, interval: 500 });
    await last.logs("shard running");
    expect(await last.end("SIGTERM")).toMatchObject({ code: 0 });
    const published = await bars();
    expect(
      published.map(({ window, symbol, o, c, v }) => [window.size, symbol, window.end, o, c, v].join()).sort(),
    ).toEqual(expected);
    const keysOf = (records) => records.map(({ symbol, seq }) => `${symbol} ${seq}`).sort();
    const live = await signals();
    expect(keysOf(live)).toEqual(keysOf(published));

    const [lake, fromMs, toMs] = [
      scratchFolder(),
      Date.parse("2024-03-11T17:00:00Z"),
      Date.parse("2024-03-13T00:00:00Z"),
    ];
    const run = await tidemark(["backfill", "--from", `${fromMs}`, "--to", `${toMs}`, "--lake-dir", lake], {
      env: input,
    });
    expect(run.code, run.stderr).toBe(0);
    const rows = await queryDuckDb(`SELECT symbol, seq, ema26 FROM read_parquet('${lake}/*signals*/**/*.parquet')`);
    const inRange = live.filter(({ event_ts }) => Date.parse(event_ts) >= fromMs && Date.parse(event_ts) < toMs);
    expect(rows.map(({ symbol, seq, ema26 }) => [symbol, seq, ema26].join()).sort()).toEqual(
      inRange.map(({ symbol, seq, ema }) => [symbol, seq, ema.ema26].join()).sort(),
    );
  });

  test("start warm from history, which a restart does not read again", async () => {
    const days = ["01", "04", "05"].map((day, index) => `A,2024-03-${day},${index + 1}\n`);
    const history = scratchFile("days.csv", `symbol,date,close\n${days.join("")}`);
    const { env, send, signals } = await setUp({ TA_HISTORY_FILE: history, TA_INDICATORS: "sma(4)" });
    const doctor = await tidemark(["doctor"], { env: { ...env, TA_HISTORY_FILE: `${history}.gone` } });
    expect([doctor.code, doctor.stderr]).toEqual([1, expect.stringContaining("days.csv.gone")]);
    const first = new ServiceProcess(env);
    expect((await first.logs("history preloaded")).history).toMatch(/^bars preloaded: 3 of 1d; only closes/);
    await first.logs("shard running");
    await first.end("SIGTERM");
    new ServiceProcess({ ...env, TA_HISTORY_FILE: `${history}.gone` });
    const at = (symbol, hours) => ({
      kind: "trade",
      symbol,
      time: toNs(FIRST_MS + hours * 3_600_000),
      price: 10,
      size: 1,
      id: hours,
    });
    await send([at("A", 0), at("A", 8), at("B", 8)]);
    const daily = await vi.waitUntil(async () => (await signals()).find(({ window }) => window.size === "P1D"), {
      timeout: 60_000,
      interval: 500,
    });
    expect(daily.indicators).toEqual({ "sma(4)": 4 });
  });
});
