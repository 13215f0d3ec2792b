// Single faults, each with its result worked by hand.
import { pack, unpack } from "msgpackr";
import { expect, test } from "vitest";
import { eventMessage } from "../support/stream.js";
import { JOURNAL } from "./broker.js";
import { barSeconds, crashedWorld, expectRefusal, quote, range, TRADES, timeAt, trade } from "./hand-made.js";
import { START_MS, World } from "./world.js";

test("quotes are idle at a crash, and trades are fetched first after it: every signal has its quote", async () => {
  const world = new World(1);
  world.schedule(range(0, 25).map((second) => trade(second + 0.5)));
  world.schedule(range(10, 25).map((second) => quote(second + 0.25)));
  world.start();
  await world.run(10_000);
  expect(barSeconds(world).length, "bars that closed with the quotes idle").toBeGreaterThan(0);
  world.kill();
  await world.run(15_000);
  world.network.firstFetchMs = { quotes: 8000 };
  world.start();
  await world.run(30_000);
  await world.verify();
  const bidSizes = world.published().signals.map(({ imbalance }) => imbalance?.bid_sz);
  expect(bidSizes.slice(10)).toEqual(range(10, 25).map((second) => second + 0.25));
});

test.for([
  [2000, 250],
  [250, 2000],
])("a crash with a tolerance of %i ms and a restart with %i ms: every bar once", async ([before, after]) => {
  const world = await crashedWorld({ maxOutOfOrderMs: before });
  world.options.maxOutOfOrderMs = after;
  world.start();
  await world.run(30_000);
  await world.verify();
  expect(barSeconds(world)).toEqual(range(0, 30));
});

test("a crash between the last instant of a window and the first of the next", async () => {
  const world = new World(1);
  const last = trade(0.999);
  world.schedule([eventMessage({ ...last.event, time: timeAt(1) - 1n } as never, last.atMs), trade(1, 4)]);
  world.start();
  await world.run(3000);
  world.kill();
  world.start();
  await world.run(20_000);
  await world.verify();
  expect(world.published().bars).toMatchObject([{ count: 1 }, { count: 1 }]);
});

test.for([
  ["a checkpoint", 700],
  ["the journal", 3_600_000],
] as const)(
  "two late trades in two batches, a crash, and a third: revisions go on from %s",
  async ([, checkpointIntervalMs]) => {
    const world = new World(1, { allowedLatenessMs: 30_000, watermarkIdleTimeoutMs: 500, checkpointIntervalMs });
    world.schedule([trade(0.1), trade(5), trade(0.2, 8), trade(0.3, 10), trade(0.4, 20)]);
    const firstBars = () => world.published().bars.filter(({ seq }) => seq === START_MS / 1000);
    world.start();
    await world.run(14_000);
    expect(firstBars()).toHaveLength(3);
    world.kill();
    world.start();
    await world.run(20_000);
    await world.verify();
    expect(firstBars()).toMatchObject([
      { revision: 0, count: 1, c: 10.1 },
      { revision: 1, count: 2, c: 10.2 },
      { revision: 2, count: 3, c: 10.3 },
      { revision: 3, count: 4, c: 10.4 },
    ]);
  },
);

test("a trade beyond the allowed lateness is a dead letter after a crash too", async () => {
  const world = new World(1, { allowedLatenessMs: 5000, watermarkIdleTimeoutMs: 500 });
  // The watermark is at 7.5, so corrections reach back to 2.5.
  world.schedule([trade(2.1), trade(9.5), trade(2.4, 20), trade(2.6, 21)]);
  world.start();
  await world.run(14_000);
  world.kill();
  world.start();
  await world.run(20_000);
  await world.verify();
  expect(world.published()).toMatchObject({
    bars: [{ count: 1 }, { count: 1 }, { revision: 1, count: 2, c: 12.6 }],
    deadLetters: [{ reason: "late", offset: world.written[2].offset }],
  });
});

test("the clock steps back 5 s, and the process crashes: no bar comes twice", async () => {
  const world = await crashedWorld();
  world.start();
  await world.run(3000);
  world.current.process.skewMs = -5000;
  await world.run(3000);
  world.kill();
  world.start().process.skewMs = -5000;
  await world.run(30_000);
  await world.verify();
  expect(barSeconds(world)).toEqual(range(0, 30));
});

test("an event from the future is still rejected when recovery reads it again, after its time has come", async () => {
  const world = new World(1);
  world.schedule([trade(0.5), trade(90.5, 1), trade(90.7, 200)]);
  world.start();
  await world.run(8000);
  world.kill();
  await world.run(200_000);
  world.start();
  await world.run(20_000);
  expect(world.published()).toMatchObject({ bars: [{ count: 1 }, { count: 1 }], deadLetters: [{ reason: "future" }] });
});

test("input bars do not stall a backlog in which one quote partition has a long gap", async () => {
  const world = new World(1, { inputBarSize: "1m" }, 2);
  const bar = { kind: "bar", symbol: "A", open: 1, high: 2, low: 1, close: 2, volume: 3 } as const;
  world.schedule(
    range(0, 10).map((minute) => eventMessage({ ...bar, time: timeAt(minute * 60) }, START_MS + (minute + 1) * 60_000)),
  );
  world.schedule([...range(1, 600).map((second) => quote(second)), quote(0.5, "B"), quote(599.5, "B")]);
  await world.run(610_000);
  world.start();
  await world.run(30_000);
  const bidSizes = world.published().signals.map(({ imbalance }) => imbalance?.bid_sz);
  expect(bidSizes).toEqual(range(0, 10).map((minute) => minute * 60 + 59));
});

test("an input bar keeps its quote in a backlog whose quotes end, and whose trades then jump beyond the drift", async () => {
  const world = new World(1, { inputBarSize: "1m" });
  const bar = { kind: "bar", symbol: "A", time: timeAt(0), open: 1, high: 2, low: 1, close: 2, volume: 3 } as const;
  world.schedule([quote(59), quote(61), trade(59), eventMessage(bar, START_MS + 61_000), trade(200)]);
  await world.run(210_000);
  world.start();
  await world.run(30_000);
  const signal = world.published().signals.find(({ window }) => window.size === "PT1M");
  expect(signal?.imbalance?.bid_sz).toBe(59);
});

test("input that expired before it was read is a fatal error, and a fresh start goes on", async () => {
  const world = await crashedWorld();
  await world.run(6000);
  const trades = world.broker.partition(TRADES);
  trades.deleteBefore(trades.endOffset);
  await expectRefusal(world, /expired.*--fresh-start LABEL --auto-offset-reset earliest/);
  const barCount = barSeconds(world).length;
  world.options.freshStart = "after-expiry";
  world.start();
  await world.run(20_000);
  expect(barSeconds(world).slice(barCount)).toEqual(range(20, 30));
});

test("no checkpoint verifies: a fatal error that names the way out", async () => {
  const world = await crashedWorld();
  for (const [, bytes] of world.bucket.checkpoints) bytes[bytes.length >> 1] ^= 1;
  await expectRefusal(world, /no checkpoint verifies.*--fresh-start/);
});

test("the checkpoints are gone: the journal shows that this is no first start", async () => {
  const world = await crashedWorld();
  world.bucket.blobs.clear();
  await expectRefusal(world, /no checkpoint.*--fresh-start/);
});

test("a newer build's journal is refused by name, and does not stand in the way of a new lineage", async () => {
  const world = await crashedWorld();
  const journal = world.broker.partition(JOURNAL);
  const { lineage, seq } = unpack(journal.read().at(-1).value);
  journal.append(pack({ version: 99, lineage, seq: seq + 1, moves: [] }), START_MS);
  await expectRefusal(world, /journal has format version 99.*--from-savepoint/);
  world.options.freshStart = "rolled-back";
  world.start();
  await world.run(5000);
  world.kill();
  const member = world.start();
  await world.run(15_000);
  expect(member.end).toBeUndefined();
  expect(barSeconds(world).at(-1)).toBe(29);
});

test("the journal and the store stay bounded", async () => {
  const world = new World(1);
  world.schedule(range(0, 600).map((second) => trade(second + 0.5)));
  world.start();
  await world.run(600_000);
  const journal = world.broker.partition(JOURNAL);
  // Three checkpoints and the one before them span 40 s, with about two transactions a second.
  expect(journal.read().length).toBeLessThan(100);
  expect(journal.endOffset).toBeGreaterThan(1000);
  expect(world.bucket.blobs.size).toBeLessThanOrEqual(4);
});

test("a process that froze in recovery does not take its successor's pruning for lost state", async () => {
  const world = await crashedWorld();
  const zombie = world.start();
  world.onStep = (step, member) => {
    if (member === zombie && step === "after list") member.process.state = "frozen";
  };
  await world.run(1000);
  world.onStep = () => {};
  world.start();
  await world.run(30_000);
  zombie.process.thaw();
  await world.run(1000);
  await world.verify();
});

/** Hides the newest checkpoint from the first listing, and prunes all others once that is done. */
function pruneAfterListing(world: World): void {
  const { blobs, checkpoints } = world.bucket;
  const [newestName, newestBytes] = checkpoints.pop();
  blobs.delete(newestName);
  const get = blobs.get.bind(blobs);
  blobs.get = (name) => {
    blobs.get = get;
    blobs.set(newestName, newestBytes);
    for (const [older] of checkpoints) blobs.delete(older);
    return get(name);
  };
}

test("a recovery lists again when an earlier upload prunes what it had listed", async () => {
  const world = await crashedWorld({ checkpointsKept: 2 });
  pruneAfterListing(world);
  world.start();
  await world.run(30_000);
  await world.verify();
  expect(barSeconds(world)).toEqual(range(0, 30));
});

test("doctor does not take a running service's pruning for lost state", async () => {
  const world = await crashedWorld({ checkpointsKept: 2 });
  pruneAfterListing(world);
  expect(await world.dryRun()).toBe("recovery");
});
