import { setImmediate as yieldToIo } from "node:timers/promises";
import type { Producer } from "node-rdkafka";
import { readRecords } from "../../log/record-blocks.js";
import { call, readMetadata } from "../calls.js";
import { connectOrRelease } from "../connect-or-release.js";
import type { Kafka } from "../library.js";
import type { Route } from "../native.js";
import type { ProducerClient, ProducerOptions } from "./client.js";

const POLL_MS = 500;

/** Writes through node-rdkafka's own producer, at one call and a few objects per record. */
export class PlainProducer implements ProducerClient {
  readonly #kafka: Kafka;
  readonly #producer: Producer;
  readonly #options: ProducerOptions;
  readonly #isTransactional: boolean;

  constructor(kafka: Kafka, options: ProducerOptions) {
    const { config, topicConfig, onUndelivered } = options;
    this.#kafka = kafka;
    this.#options = options;
    this.#isTransactional = config["transactional.id"] !== undefined;
    // A transaction reports its own failures.
    const reports = this.#isTransactional ? {} : { dr_cb: true, "delivery.report.only.error": true };
    this.#producer = new kafka.Producer({ ...config, ...reports }, topicConfig);
    this.#producer.on("delivery-report", (error) => error && onUndelivered(error, 1));
  }

  async connect(): Promise<this> {
    await connectOrRelease(this.#kafka, this.#producer, this.#options.topic, this.#options.settings);
    this.#producer.setPollInterval(POLL_MS);
    return this;
  }

  async initTransactions(timeoutMs: number): Promise<void> {
    await call((done) => this.#producer.initTransactions(timeoutMs, done));
    await this.#begin();
  }

  async publish(routes: readonly Route[], blocks: readonly Uint8Array[], timeoutMs: number): Promise<void> {
    this.#produce(routes, blocks, (error) => {
      throw error;
    });
    if (this.#isTransactional) {
      await call((done) => this.#producer.commitTransaction(timeoutMs, done));
      await this.#begin();
    } else {
      await call((done) => this.#producer.flush(timeoutMs, done));
      // Delivery errors reach JavaScript one turn of the event loop after the flush.
      await yieldToIo();
    }
  }

  sendNow(routes: readonly Route[], block: Uint8Array): void {
    // node-rdkafka copies each value.
    this.#produce(routes, [block], (error) => this.#options.onUndelivered(error, 1));
  }

  ping(): Promise<unknown> {
    return readMetadata(this.#producer, this.#options.topic);
  }

  async close(flushMs: number): Promise<void> {
    this.#producer.setPollInterval(0);
    await new Promise((resolve) => this.#producer.disconnect(Math.max(1, flushMs), resolve));
  }

  /** The brokers hear of a transaction only with its first record, so the next can begin long before it is needed. */
  #begin(): Promise<void> {
    return call((done) => this.#producer.beginTransaction(done));
  }

  #produce(routes: readonly Route[], blocks: readonly Uint8Array[], onRefused: (error: Error) => void): void {
    const timestampMs = Date.now();
    const partitions = new Map(routes.map(({ topic, partition }) => [topic, partition < 0 ? null : partition]));
    const header = { correlation_id: "" };
    const headers = [header];
    for (const { topic, key, value, correlationId } of readRecords({
      topics: routes.map(({ topic }) => topic),
      blocks,
    })) {
      header.correlation_id = correlationId;
      try {
        const withHeaders = correlationId === "" ? undefined : headers;
        this.#producer.produce(topic, partitions.get(topic), value as Buffer, key, timestampMs, undefined, withHeaders);
      } catch (error) {
        onRefused(error as Error);
      }
    }
  }
}
