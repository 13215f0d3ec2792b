import { expect, inject, onTestFinished, test, vi } from "vitest";
import {
  isMeasuredAfter,
  missingForNativeMemory,
  nativeBytes,
  probeEnvironment,
} from "../../../bench/native-memory.js";
import { scratchFolder } from "../../cli/command.js";
import { groupOffsets } from "../../support/admin.js";
import { createTopics, describeKafka } from "../../support/kafka.js";
import { ServiceProcess } from "../../support/service-process.js";
import { startProducer } from "../../support/stream-producer.js";
import { newDeployment } from "../../support/watched-run.js";

const PATIENCE = { timeout: 100_000, interval: 100 };
const PARTITIONS = 200;
const WARM_UP_TRANSACTIONS = 50;
const TRANSACTIONS = 100;
/** Offsets in the transactions would leak 128 bytes each: 2.6 MB. */
const MAX_GROWTH_BYTES = 1_000_000;
const TRADE_EVERY_MS = 25;

const tradeNow = () => JSON.stringify({ symbol: "A", t: Date.now(), p: 1, s: 1 });

describeKafka("the group's offsets", () => {
  const bootstrap = inject("kafkaBootstrap");

  test("follow the output, and are complete after a stop", async () => {
    const { name, env, trade, read } = await newDeployment(bootstrap, "offsets");
    const committed = () => groupOffsets(bootstrap, name, [{ topic: env.TA_TRADES_TOPIC, partition: 0 }]);
    await trade(1, 2);
    const service = new ServiceProcess({ ...env, TA_CHECKPOINT_INTERVAL_MS: "3600000" });
    await vi.waitFor(async () => expect(await committed()).toEqual([2]), PATIENCE);
    await trade(3);
    await read("bars", 3);
    expect(await service.end("SIGTERM")).toMatchObject({ code: 0 });
    expect(await committed()).toEqual([3]);
  });

  test.skipIf(missingForNativeMemory())("leak no native memory", async () => {
    const [{ name, env, read }, folder] = [await newDeployment(bootstrap, "leak"), scratchFolder()];
    await createTopics(bootstrap, { [`${name}.wide`]: PARTITIONS });
    // A checkpoint's transaction commits the offsets of all partitions.
    const busy = { TA_TRADES_TOPIC: `${name}.wide`, TA_CHECKPOINT_INTERVAL_MS: "10", TA_CHECKPOINTS_KEPT: "1000" };
    // With the usual wait of 4 ms, fetches of so many partitions would slow the broker down.
    const fetching = { TA_KAFKA_PROPERTIES: "fetch.min.bytes=1;fetch.wait.max.ms=500" };
    // While output flows, a checkpoint waits for the next bar.
    const bars = { TA_TIMEFRAMES: "100ms" };
    const service = new ServiceProcess({ ...env, ...busy, ...fetching, ...bars, ...probeEnvironment(folder) });
    // Input wakes the shard, which otherwise rests between its checkpoints.
    const producer = await startProducer(bootstrap, { trades: busy.TA_TRADES_TOPIC }, []);
    const timer = setInterval(() => producer.send({ kind: "trades", key: "A", value: tradeNow() }), TRADE_EVERY_MS);
    onTestFinished(() => {
      clearInterval(timer);
      return producer.close();
    });
    const checkpoints = () => service.lines.filter(({ msg }) => msg === "checkpoint saved").length;
    const bytesAfter = async (transactions: number): Promise<number> => {
      const wanted = checkpoints() + transactions;
      await vi.waitUntil(() => checkpoints() >= wanted, PATIENCE);
      const reachedMs = Date.now();
      await vi.waitUntil(() => isMeasuredAfter(folder, reachedMs), PATIENCE);
      return nativeBytes(folder);
    };
    // The first output takes memory of its own.
    await read("bars", 1);
    const warmBytes = await bytesAfter(WARM_UP_TRANSACTIONS);
    expect(warmBytes).toBeGreaterThan(0);
    expect((await bytesAfter(TRANSACTIONS)) - warmBytes).toBeLessThan(MAX_GROWTH_BYTES);
  });
});
