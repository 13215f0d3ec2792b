import { setTimeout as sleep } from "node:timers/promises";
import { partitionKey, type TopicPartition } from "../log/ports.js";
import type { BrokerReading } from "../observe/readings.js";
import type { ServiceSettings } from "../settings/service.js";
import type { Admin } from "./admin/admin.js";
import { inputTopics } from "./topics.js";

const INTERVAL_MS = 2000;
const UNREACHABLE: BrokerReading = {
  up: 0,
  leaderlessPartitions: 0,
  endOffset: () => undefined,
  highWatermark: () => undefined,
};

/** Polls the cluster for its brokers and the input's end offsets, so that a scrape never waits for a broker. */
export class BrokerWatch {
  reading: BrokerReading | undefined;
  readonly #stop = new AbortController();
  readonly #running: Promise<void>;

  constructor(admin: Admin, settings: ServiceSettings) {
    this.#running = this.#run(admin, inputTopics(settings));
  }

  close(): Promise<void> {
    this.#stop.abort();
    return this.#running;
  }

  async #run(admin: Admin, topics: readonly string[]): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      this.reading = await readCluster(admin, topics).catch(() => UNREACHABLE);
      await sleep(INTERVAL_MS, undefined, { signal }).catch(() => {});
    }
  }
}

async function lookUp(partitions: readonly TopicPartition[], asked: Promise<number[]>) {
  const offsets = await asked.catch((): number[] => []);
  const byKey = new Map(partitions.map((partition, index) => [partitionKey(partition), offsets[index]]));
  return (topic: string, partition: number) => byKey.get(partitionKey({ topic, partition }));
}

async function readCluster(admin: Admin, topics: readonly string[]): Promise<BrokerReading> {
  const [up, described] = await Promise.all([admin.brokerCount(), admin.describeTopics(topics)]);
  const partitions = [...described].flatMap(([topic, { partitions }]) =>
    partitions.map((each) => ({ topic, ...each })),
  );
  const led = partitions.filter(({ hasLeader }) => hasLeader);
  // In this order, a message that comes between the two requests does not look like an open transaction.
  const highWatermark = await lookUp(led, admin.highWatermarks(led));
  const endOffset = await lookUp(led, admin.ends(led));
  return { up, leaderlessPartitions: partitions.length - led.length, endOffset, highWatermark };
}
