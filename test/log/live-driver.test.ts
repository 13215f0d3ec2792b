// Watermarks across partitions, on a log and a clock that the test moves by hand.

import { expect, test } from "vitest";
import { toFrames } from "../../host/log/frames.js";
import { LiveDriver } from "../../host/log/live-driver.js";
import { PartitionedCore } from "../../host/log/partitioned-core.js";
import { BrokerProber } from "../../host/log/prober.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { envelope, randomMarket } from "../support/market.js";
import { NOW_MS, outline, play, quote, trade } from "../support/play.js";
import { Random } from "../support/random.js";

function setUp(kinds, options = {}) {
  const logs = kinds.map(() => ({ messages: [], read: 0, isHeld: false, isPaused: false }));
  const world = { logs, elapsedMs: 0, wallStepMs: 0, isBrokerUp: true, bars: [], signals: [], rejects: [] };
  const clock = { nowMs: () => NOW_MS + world.wallStepMs, monotonicMs: () => world.elapsedMs, after: () => () => {} };
  const reader = {
    add() {},
    async close() {},
    setPaused(index, isPaused) {
      logs[index].isPaused = isPaused;
    },
    drain(events) {
      for (const [index, log] of logs.entries()) {
        if (log.isHeld || log.isPaused || !world.isBrokerUp) continue;
        const batch = log.messages.slice(log.read, log.read + 100);
        log.read += batch.length;
        events.batch(index, toFrames(batch));
        if (log.read === log.messages.length) events.end(index, log.read);
      }
    },
  };
  const core = new PartitionedCore(resolveEngineSettings(options));
  const parseInto = (list) => (bytes) => list.push(...Buffer.from(bytes).toString().trim().split("\n").map(JSON.parse));
  core.core.output.onEncoded("bar", "json", parseInto(world.bars));
  core.core.output.onEncoded("signal", "json", parseInto(world.signals));
  core.core.output.onReject((letter) => world.rejects.push(letter));
  const probe = async (partitions) => {
    if (!world.isBrokerUp) throw new Error("no broker");
    return partitions.map(({ partition }) => logs[partition].messages.length);
  };
  const prober = new BrokerProber(clock, probe, () => {});
  const driver = new LiveDriver({ core, reader, prober, clock, idleTimeoutMs: 5000 });
  for (const [partition, kind] of kinds.entries()) driver.read({ topic: kind, partition, kind, offset: 0 });

  return Object.assign(world, {
    core,
    driver,
    append(index, ...events) {
      for (const event of events) {
        const value = Buffer.from(JSON.stringify(event.kind ? envelope(event) : event));
        logs[index].messages.push({ offset: logs[index].messages.length, value });
      }
    },
    async pass(durationMs) {
      for (let leftMs = durationMs; leftMs > 0; leftMs -= 10) {
        world.elapsedMs += 10;
        world.pause = driver.turn();
        await new Promise(setImmediate);
      }
    },
  });
}

test("after silence the last bar comes once, and only after the idle timeout", async () => {
  const world = setUp(["trades"]);
  world.append(0, trade("A", 0.1));
  await world.pass(4900);
  expect(world.bars).toEqual([]);
  await world.pass(200);
  expect(outline(world.bars)).toEqual(["A 0 x1"]);
  await world.pass(20_000);
  expect(world.bars).toHaveLength(1);
});

test.each([
  ["is empty", () => {}],
  ["gets only status messages", (world) => world.append(1, { channel: "status", symbol: "A", payload: {} })],
])("a quote partition that %s holds bars until it is idle", async (_name, disturb) => {
  const world = setUp(["trades", "quotes"]);
  for (let second = 0; second < 8; second++) {
    expect(world.bars.length > 0).toBe(second > 5);
    world.append(0, trade("A", second + 0.5));
    disturb(world);
    await world.pass(1000);
  }
  expect(outline(world.bars)).toEqual([0, 1, 2, 3, 4].map((second) => `A ${second} x1`));
});

test("data that fills a gap of ten silent minutes is not late", async () => {
  const world = setUp(["trades"]);
  world.append(0, trade("A", 0.1));
  await world.pass(600_000);
  world.append(0, ...Array.from({ length: 600 }, (_, second) => trade("A", second + 1.1)));
  await world.pass(6000);
  expect([world.bars.length, world.rejects]).toEqual([601, []]);
});

test.each([
  ["a backlog that is not fetched", (world) => Object.assign(world.logs[1], { isHeld: true }), 20_000],
  ["a lost broker", (world) => Object.assign(world, { isBrokerUp: false }), 20_000],
  ["a blocked sink", (world) => Object.assign(world, { elapsedMs: world.elapsedMs + 20_000 }), 0],
])("%s makes no partition idle", async (_name, obstruct, durationMs) => {
  const world = setUp(["trades", "trades"]);
  world.append(0, trade("A", 0.1), trade("A", 30));
  world.append(1, trade("B", 0.2));
  await world.pass(100);
  world.append(1, trade("B", 0.3), trade("B", 30));
  obstruct(world);
  await world.pass(durationMs);
  expect(world.bars).toEqual([]);
  world.logs[1].isHeld = false;
  world.isBrokerUp = true;
  await world.pass(100);
  expect([outline(world.bars), world.rejects]).toEqual([["A 0 x1", "B 0 x2"], []]);
});

test("a burst on idle partitions, of which the trades are fetched first, keeps every quote", async () => {
  const world = setUp(["trades", "quotes"]);
  world.append(0, trade("A", -0.5));
  await world.pass(6000);
  const seconds = Array.from({ length: 15 }, (_, second) => second + 10);
  world.logs[1].isHeld = true;
  world.append(0, ...seconds.map((second) => trade("A", second + 0.5)));
  world.append(1, ...seconds.map((second) => quote("A", second + 0.4, second, 100)));
  await world.pass(1000);
  world.logs[1].isHeld = false;
  await world.pass(6000);
  expect(world.signals.slice(1).map(({ imbalance }) => imbalance?.bid_px)).toEqual(seconds);
});

test.each([-1, 0, 1])("an old backlog gives the same output with partition %i read last", async (held) => {
  const events = randomMarket(new Random(3), 3000);
  const world = setUp(["trades", "quotes"]);
  for (const event of events) world.append(event.kind === "trade" ? 0 : 1, event);
  if (held >= 0) world.logs[held].isHeld = true;
  await world.pass(8000);
  // The partition that is ahead waits for the other.
  if (held >= 0) expect(world.core.partitions[1 - held].offset).toBe(1);
  for (const log of world.logs) log.isHeld = false;
  await world.pass(8000);
  expect(world.signals).toEqual(play(events).signals);
});

test("a wall clock that steps back moves no watermark and repeats no bar", async () => {
  const world = setUp(["trades"]);
  world.append(0, trade("A", 0.1), trade("A", 3.1));
  await world.pass(100);
  const { watermarkNs } = world.core;
  world.wallStepMs = -5000;
  await world.pass(6000);
  expect([outline(world.bars), world.core.watermarkNs]).toEqual([["A 0 x1", "A 3 x1"], watermarkNs]);
});

test("a trade inside a minute that silence has closed revises the minute", async () => {
  const world = setUp(["trades"], { timeframes: "1s,1m" });
  world.append(0, trade("A", 0.1));
  await world.pass(63_000);
  world.append(0, trade("A", 31));
  await world.pass(6000);
  expect(world.bars.map(({ window, count, revision }) => [window.size, count, revision])).toEqual([
    ["PT1S", 1, 0],
    ["PT1M", 1, 0],
    ["PT1S", 1, 0],
    ["PT1M", 2, 1],
  ]);
});

test("on a silent feed the clock previews a bar as its end passes", async () => {
  const world = setUp(["trades"], { emit: "close" });
  world.append(0, trade("A", 0.1));
  await world.pass(880);
  expect(world.bars).toEqual([]);
  await world.pass(50);
  expect(world.bars).toMatchObject([{ is_final: false, count: 1 }]);
});

test("messages that a reader hands over again count once", async () => {
  const world = setUp(["trades"]);
  world.append(0, trade("A", 0.1), { price: "N/A" }, trade("A", 0.2));
  await world.pass(10);
  const [log] = world.logs;
  const again = log.messages.slice(1);
  world.append(0, trade("A", 0.3), trade("A", 10));
  log.messages.splice(4, 0, ...again);
  log.read = 1;
  await world.pass(10);
  expect([outline(world.bars), world.rejects.length]).toEqual([["A 0 x3"], 1]);
});

test.each([
  ["final", 10],
  ["close", 10],
  ["tick", 0],
])("with emit %s, input may stay unread for %i ms early in a window", async (emit, restMs) => {
  const world = setUp(["trades"], { emit });
  world.append(0, trade("A", 0.1));
  await world.pass(10);
  expect(world.pause.restMs).toBe(restMs);
});

test("there is no rest until a backlog is read, however small its batches", async () => {
  const world = setUp(["trades"]);
  world.append(0, ...Array.from({ length: 1000 }, () => trade("A", 0.1)));
  await world.pass(90);
  expect(world.pause.restMs).toBe(0);
  await world.pass(10);
  expect(world.pause.restMs).toBe(10);
});

test("trades between sessions end a silence, so the clock does not count their time twice", async () => {
  const world = setUp(["trades"], { timeframes: "3m", sessionStarts: "09:30,09:32", sessionEnds: "09:31,16:00" });
  world.append(0, trade("A", 0.1));
  for (let seconds = 60; seconds < 120; seconds++) {
    await world.pass(seconds === 60 ? 60_000 : 1000);
    world.append(0, trade("A", seconds));
  }
  await world.pass(10_000);
  expect(world.bars).toEqual([]);
  await world.pass(54_000);
  expect(outline(world.bars)).toEqual(["A 0 x1"]);
});
