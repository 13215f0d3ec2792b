import { setTimeout as sleep } from "node:timers/promises";
import type { ConsumerGlobalConfig, KafkaConsumer, Message } from "node-rdkafka";
import { type LogMessage, toFrames } from "../../engine/frames.js";
import type { InputReader, Position, ReaderEvents, TopicPartition } from "../shard/ports.js";
import { call, connect, disconnect } from "./calls.js";
import type { Kafka } from "./library.js";

const BATCH_MESSAGES = 500;
const EMPTY_WAIT_MS = 2;

/** Reads through node-rdkafka's own consumer, at one JavaScript object per message. */
export class PlainReader implements InputReader {
  readonly #consumer: KafkaConsumer;
  readonly #partitions: TopicPartition[] = [];
  readonly #indexes = new Map<string, number>();
  readonly #arrived = new Map<number, { messages: LogMessage[]; endOffset?: number }>();
  readonly #wake: () => void;
  #reading: Promise<void> | undefined;
  #isClosed = false;

  constructor(kafka: Kafka, config: ConsumerGlobalConfig, wake: () => void) {
    this.#wake = wake;
    this.#consumer = new kafka.KafkaConsumer(
      { ...config, "enable.partition.eof": true },
      { "auto.offset.reset": "earliest" },
    );
    // A waiting call would hold one of the four threads that all of node-rdkafka's calls share.
    this.#consumer.setDefaultConsumeTimeout(0);
    this.#consumer.on("data", (message) => {
      const arrived = this.#arrivedFor(message);
      arrived.messages.push(message);
      arrived.endOffset = undefined;
    });
    this.#consumer.on("partition.eof", (end) => {
      this.#arrivedFor(end).endOffset = end.offset;
    });
  }

  async open(topic: string): Promise<this> {
    await connect(this.#consumer, topic);
    this.#reading = this.#read();
    return this;
  }

  add(position: Position): void {
    this.#indexes.set(`${position.topic}:${position.partition}`, this.#partitions.length);
    this.#partitions.push({ topic: position.topic, partition: position.partition });
    this.#consumer.incrementalAssign([position]);
  }

  setPaused(index: number, isPaused: boolean): void {
    this.#consumer[isPaused ? "pause" : "resume"](this.#partitions.slice(index, index + 1));
  }

  drain(events: ReaderEvents): void {
    for (const [index, { messages, endOffset }] of this.#arrived) {
      if (messages.length > 0) events.batch(index, toFrames(messages));
      if (endOffset !== undefined) events.end(index, endOffset);
    }
    this.#arrived.clear();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#reading;
    await disconnect(this.#consumer);
  }

  #arrivedFor({ topic, partition }: TopicPartition): { messages: LogMessage[]; endOffset?: number } {
    const index = this.#indexes.get(`${topic}:${partition}`) ?? -1;
    const arrived = this.#arrived.get(index) ?? { messages: [] };
    this.#arrived.set(index, arrived);
    return arrived;
  }

  async #read(): Promise<void> {
    while (!this.#isClosed) {
      const isTaken = this.#arrived.size === 0;
      // librdkafka mends a lost broker by itself.
      if (isTaken) await call<Message[]>((done) => this.#consumer.consume(BATCH_MESSAGES, done)).catch(() => {});
      if (this.#arrived.size > 0) this.#wake();
      await sleep(isTaken && this.#arrived.size > 0 ? 0 : EMPTY_WAIT_MS);
    }
  }
}
