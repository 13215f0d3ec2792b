import { expect, test } from "vitest";
import { decodeJournalRecord } from "../../host/service/recovery/journal.js";
import { JOURNAL } from "./broker.js";
import { range, trade } from "./hand-made.js";
import { World } from "./world.js";

const OPTIONS = { checkpointIntervalMs: 2300, checkpointPauseMs: 0, watermarkIdleTimeoutMs: 1500 };

const savedIn = (world: World) => world.trace.filter((line) => line.includes("checkpoint saved")).length;
const lastSeq = (world: World) => decodeJournalRecord(world.broker.partition(JOURNAL).read().at(-1).value).seq;

test("while bars flow, checkpoints add no transaction; in a silence, they go on without output", async () => {
  const world = new World(1, OPTIONS);
  world.schedule(range(0, 40).map((second) => trade(second + 0.5)));
  world.start();
  const progress = () => [lastSeq(world), world.published().bars.length, savedIn(world)];
  await world.run(10_000);
  const before = progress();
  await world.run(24_000);
  const [transactions, bars, checkpoints] = progress().map((count, at) => count - before[at]);
  // Each waits from 2.3 s to the third bar after the last.
  expect({ transactions, bars, checkpoints }).toEqual({ transactions: 24, bars: 24, checkpoints: 8 });

  await world.run(16_000);
  const savedBeforeSilence = savedIn(world);
  await world.run(10_000);
  expect(savedIn(world) - savedBeforeSilence).toBeGreaterThanOrEqual(4);
  await world.verify();
});
