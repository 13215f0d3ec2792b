import type { KafkaConsumer, LibrdKafkaError, TopicPartitionOffset } from "node-rdkafka";
import { partitionKey, type TopicPartition } from "../log/ports.js";
import { EARLIEST, LATEST } from "./admin/client.js";
import { call, REQUEST_TIMEOUT_MS, readMetadata } from "./calls.js";

/** librdkafka's code for a request in which it knows the leader of no partition. */
const UNKNOWN_PARTITION = -190;

function bare({ topic, partition }: TopicPartition): TopicPartition {
  return { topic, partition };
}

function inOrderOf(partitions: readonly TopicPartition[], results: readonly TopicPartitionOffset[]): number[] {
  const offsets = new Map(results.map((result) => [partitionKey(result), result.offset]));
  return partitions.map((partition) => offsets.get(partitionKey(partition)) ?? -1);
}

/** Looks up the offsets of many partitions in one round trip. Results are in the order of the partitions given. */
export class Offsets {
  readonly #consumer: KafkaConsumer;

  constructor(consumer: KafkaConsumer) {
    this.#consumer = consumer;
  }

  /** Returns the group's committed offsets, which are negative where it has none. */
  async committed(partitions: readonly TopicPartition[]): Promise<number[]> {
    const results = await call<TopicPartitionOffset[]>((done) =>
      this.#consumer.committed(partitions.map(bare), REQUEST_TIMEOUT_MS, done),
    );
    return inOrderOf(partitions, results);
  }

  /** Returns the offset of the first message at or after the time, which is negative where there is none. */
  async atTime(partitions: readonly TopicPartition[], timeMs: number): Promise<number[]> {
    const wanted = partitions.map((partition) => ({ ...bare(partition), offset: timeMs }));
    const results = await call<TopicPartitionOffset[]>((done) =>
      this.#consumer.offsetsForTimes(wanted, REQUEST_TIMEOUT_MS, done),
    );
    return inOrderOf(partitions, results);
  }

  starts(partitions: readonly TopicPartition[]): Promise<number[]> {
    return this.bounds(partitions, EARLIEST);
  }

  /** Returns the end offsets, as the consumer's isolation level sees them. */
  ends(partitions: readonly TopicPartition[]): Promise<number[]> {
    return this.bounds(partitions, LATEST);
  }

  /** Returns 0 for a topic that does not exist. */
  async partitionCount(topic: string): Promise<number> {
    const { topics } = await readMetadata(this.#consumer, topic);
    return topics.find(({ name }) => name === topic)?.partitions.length ?? 0;
  }

  /** `bound` is EARLIEST or LATEST. */
  async bounds(partitions: readonly TopicPartition[], bound: number): Promise<number[]> {
    const offsets = await this.atTime(partitions, bound).catch((error: LibrdKafkaError) => {
      if (error.code === UNKNOWN_PARTITION) return [];
      throw error;
    });
    // node-rdkafka drops the error of a single partition, and returns the negative value that was sent for it.
    const failed = partitions.find((_, index) => (offsets[index] ?? -1) < 0);
    if (!failed) return offsets;
    // librdkafka remembers for minutes that a new topic or partition was unknown, unless it is made to ask again.
    await this.partitionCount(failed.topic);
    throw new Error(`no broker returned the offsets of ${failed.topic} partition ${failed.partition}`);
  }
}
