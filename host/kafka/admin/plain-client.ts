import type { KafkaConsumer, Metadata } from "node-rdkafka";
import type { TopicPartition } from "../../log/ports.js";
import type { ServiceSettings } from "../../settings/service.js";
import { disconnect, readMetadata } from "../calls.js";
import { connectionConfig } from "../config.js";
import { connectOrRelease } from "../connect-or-release.js";
import type { Kafka } from "../library.js";
import { Offsets } from "../offsets.js";
import type { AdminClient, Isolation, TopicDescription } from "./client.js";

/** What node-rdkafka can do by itself, where the add-on does not load. It knows no topic ids and no configuration. */
export class PlainAdminClient implements AdminClient {
  readonly #kafka: Kafka;
  readonly #settings: ServiceSettings;
  /** The isolation level is a property of a consumer, and not of its request. */
  readonly #consumers = new Map<Isolation, Promise<KafkaConsumer>>();

  constructor(kafka: Kafka, settings: ServiceSettings) {
    this.#kafka = kafka;
    this.#settings = settings;
  }

  async listOffsets(partitions: readonly TopicPartition[], timeMs: number, isolation: Isolation): Promise<number[]> {
    const offsets = new Offsets(await this.#consumer(isolation));
    return timeMs < 0 ? offsets.bounds(partitions, timeMs) : offsets.atTime(partitions, timeMs);
  }

  async describeTopics(topics: readonly string[]): Promise<Map<string, TopicDescription>> {
    const described = new Map<string, TopicDescription>();
    for (const topic of topics) {
      const found = (await this.#metadata(topic)).topics.find(({ name }) => name === topic)?.partitions ?? [];
      const partitions = found.map(({ id, leader, replicas }) => ({
        partition: id,
        hasLeader: leader >= 0,
        replicas: replicas.length,
      }));
      if (partitions.length > 0) described.set(topic, { id: undefined, partitions });
    }
    return described;
  }

  async brokerCount(): Promise<number> {
    return (await this.#metadata(this.#settings.tradesTopic)).brokers.length;
  }

  async topicConfig(): Promise<undefined> {
    return undefined;
  }

  async deleteRecordsBefore(): Promise<boolean> {
    return false;
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#consumers.values()].map((consumer) => consumer.then(disconnect)));
  }

  async #metadata(topic: string): Promise<Metadata> {
    return readMetadata(await this.#consumer("read_committed"), topic);
  }

  #consumer(isolation: Isolation): Promise<KafkaConsumer> {
    const consumer = this.#consumers.get(isolation) ?? this.#connect(isolation);
    this.#consumers.set(isolation, consumer);
    return consumer;
  }

  async #connect(isolation: Isolation): Promise<KafkaConsumer> {
    const settings = this.#settings;
    const consumer = new this.#kafka.KafkaConsumer(
      {
        ...connectionConfig(settings),
        // A consumer needs a group, though this one never joins it.
        "group.id": settings.groupId,
        "enable.auto.commit": false,
        "allow.auto.create.topics": false,
        "isolation.level": isolation,
      },
      {},
    );
    await connectOrRelease(this.#kafka, consumer, settings.tradesTopic, settings).catch((error: unknown) => {
      this.#consumers.delete(isolation);
      throw error;
    });
    return consumer;
  }
}
