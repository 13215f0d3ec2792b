import { setTimeout as sleep } from "node:timers/promises";
import type { LibrdKafkaError, ProducerGlobalConfig } from "node-rdkafka";
import { TidemarkError } from "../errors.js";
import type { Publisher, Transaction } from "../log/ports.js";
import { toBlock } from "../log/record-blocks.js";
import type { Logger } from "../observe/logger.js";
import type { ServiceSettings } from "../settings/service.js";
import type { Admin } from "./admin/admin.js";
import { connectionConfig, LOW_LATENCY } from "./config.js";
import { fatalError } from "./fatal-errors.js";
import type { Group } from "./group.js";
import type { Kafka } from "./library.js";
import { OffsetCommits } from "./offset-commits.js";
import { OutputTopics } from "./output-topics.js";
import { type ProducerClient, type ProducerOptions, routeByKey } from "./producer/client.js";
import { openProducer } from "./producer/index.js";

/** This is short, so that closing need not wait long for a call. A call that times out is made again. */
const CALL_TIMEOUT_MS = 2000;
/** A producer can lose its brokers and never dial again, so a commit that takes this long fails. */
const STALL_MS = 20_000;
const RETRY_MS = 20;
/** For about this long after a commit, the coordinator is still finishing it. */
const SETTLING_MS = 5;
const TOPIC_CHECK_MS = 5000;
/** How long closing waits for the group's offsets. It outlasts a rebalance, and fits in the time for a stop. */
const LAST_OFFSETS_MS = 3000;
const INVALID_RECORD = 87;
const TIMED_OUT = -185;

export interface PublisherAccess {
  kafka: Kafka;
  group: Pick<Group, "consumer">;
  admin: Admin;
  settings: ServiceSettings;
  logger: Logger;
}

function producerConfig(settings: ServiceSettings, shard: number): Pick<ProducerOptions, "config" | "topicConfig"> {
  const isTransactional = settings.kafkaDeliveryGuarantee === "EXACTLY_ONCE";
  const transactions: ProducerGlobalConfig = {
    "transactional.id": `${settings.groupId}.shard-${shard}`,
    "transaction.timeout.ms": settings.kafkaTransactionTimeoutMs,
  };
  return {
    config: {
      "compression.codec": "lz4",
      // Every transaction ends in a flush, which does not wait for this.
      "linger.ms": 5,
      // The default of 100 ms would delay a transaction that closely follows another.
      "retry.backoff.ms": 2,
      ...LOW_LATENCY,
      ...connectionConfig(settings),
      ...(isTransactional ? transactions : {}),
      "enable.idempotence": true,
      // A deleted topic would come back unnoticed, with the brokers' defaults.
      "allow.auto.create.topics": false,
      // There is no limit here, because the shard bounds each transaction itself.
      "queue.buffering.max.messages": 0,
    },
    topicConfig: { acks: -1, partitioner: "murmur2_random", ...(isTransactional ? {} : { "message.timeout.ms": 0 }) },
  };
}

/**
 * A shard's producer: transactional for exactly-once, and otherwise just idempotent. The group's offsets follow each
 * commit. Within a transaction, node-rdkafka would leak them, and any rebalance would abort it.
 */
export class KafkaPublisher implements Publisher {
  readonly #kafka: Kafka;
  readonly #offsets: OffsetCommits;
  readonly #topics: OutputTopics;
  readonly #settings: ServiceSettings;
  readonly #logger: Logger;
  readonly #shard: number;
  #producer: ProducerClient | undefined;
  #deliveryError: Error | undefined;
  #topicError: Error | undefined;
  #topicsCheckedMs = 0;
  #working: Promise<unknown> | undefined;
  #committedMs = 0;
  #hasFailed = false;
  #isClosed = false;

  constructor({ kafka, group, admin, settings, logger }: PublisherAccess, shard: number) {
    this.#offsets = new OffsetCommits(group.consumer, { topic: settings.journalTopic, partition: shard });
    this.#topics = new OutputTopics(admin, settings);
    this.#settings = settings;
    this.#logger = logger;
    this.#shard = shard;
    this.#kafka = kafka;
  }

  get #isTransactional(): boolean {
    return this.#settings.kafkaDeliveryGuarantee === "EXACTLY_ONCE";
  }

  async open(): Promise<this> {
    await this.#checkTopics();
    if (this.#topicError) throw this.#topicError;
    const settings = this.#settings;
    this.#producer = await openProducer(this.#kafka, this.#logger, {
      ...producerConfig(settings, this.#shard),
      settings,
      topic: settings.journalTopic,
      onUndelivered: ({ code, message }) => {
        this.#deliveryError ??= Object.assign(new Error(message), { code });
      },
    });
    if (!this.#isTransactional) return this;
    try {
      // This is not retried here, because each attempt to fence the previous owner needs a fresh proof of the lease.
      await this.#producer.initTransactions(3 * CALL_TIMEOUT_MS);
      return this;
    } catch (error) {
      await this.close();
      throw fatalError(error, this.#settings) ?? error;
    }
  }

  publish(transaction: Transaction): Promise<void> {
    const work = this.#publish(transaction);
    this.#working = work.catch(() => {});
    return work;
  }

  /** An open transaction is left for the next owner's fencing to abort. */
  async close(): Promise<void> {
    this.#isClosed = true;
    // Disconnecting would free the client while a call is still using it.
    await this.#working;
    const [cause] = await Promise.all([
      // The recovery that follows a failure commits all offsets anew.
      this.#offsets.close(this.#hasFailed ? 0 : LAST_OFFSETS_MS),
      this.#producer?.close(0),
    ]);
    if (cause === undefined || this.#hasFailed) return;
    this.#logger.warn({ shard: this.#shard, cause }, "the group's offsets are behind the last commit");
  }

  async #publish(transaction: Transaction): Promise<void> {
    try {
      // Also when nothing fails: a topic that is deleted and at once created again has lost its records.
      if (performance.now() - this.#topicsCheckedMs > TOPIC_CHECK_MS) void this.#checkTopics();
      if (this.#topicError) throw this.#topicError;
      await (this.#isTransactional ? this.#transact(transaction) : this.#deliver(transaction));
      this.#offsets.add(transaction.offsets);
    } catch (error) {
      this.#hasFailed = true;
      throw await this.#explain(error);
    }
  }

  async #checkTopics(): Promise<void> {
    this.#topicsCheckedMs = performance.now();
    const error = await this.#topics.findError();
    this.#topicError ??= error;
  }

  async #explain(error: unknown): Promise<unknown> {
    const { journalTopic, dlqTopic } = this.#settings;
    const { code } = error as Partial<LibrdKafkaError>;
    if (code === INVALID_RECORD) {
      return new TidemarkError(
        `Kafka refuses a record as invalid, as a compacted topic does one without a key: ${journalTopic} and ${dlqTopic} need cleanup.policy=delete`,
      );
    }
    const fatal = fatalError(error, this.#settings);
    if (fatal) return fatal;
    // librdkafka's errors do not name the topic.
    if (code !== undefined && !this.#isClosed) await this.#checkTopics();
    return this.#topicError ?? error;
  }

  async #transact(transaction: Transaction): Promise<void> {
    // If the coordinator is still busy, librdkafka waits a fixed 20 ms before it asks again.
    const unsettledMs = this.#committedMs + SETTLING_MS - performance.now();
    if (unsettledMs >= 1) await sleep(unsettledMs);
    await this.#send(transaction);
    this.#committedMs = performance.now();
  }

  async #deliver(transaction: Transaction): Promise<void> {
    await this.#send(transaction);
    if (this.#deliveryError && this.#settings.kafkaDeliveryGuarantee !== "NONE") throw this.#deliveryError;
  }

  async #send({ records, journal }: Transaction): Promise<void> {
    const routes = records.topics.map(routeByKey);
    const blocks = [...records.blocks];
    if (journal) {
      blocks.push(toBlock(routes.length, { key: null, correlationId: "", value: journal }));
      routes.push({ topic: this.#settings.journalTopic, partition: this.#shard });
    }
    const startedMs = performance.now();
    while (true) {
      if (this.#isClosed || this.#producer === undefined) throw new Error("the publisher is closed");
      try {
        // The records go with the first call only.
        return await this.#producer.publish(routes, blocks.splice(0), CALL_TIMEOUT_MS);
      } catch (caught) {
        const error = caught as LibrdKafkaError;
        const hasTimedOut = error.code === TIMED_OUT && !error.isTxnRequiresAbort && !error.isFatal;
        if (!error.isRetriable && !hasTimedOut) throw error;
        if (performance.now() - startedMs > STALL_MS) {
          throw new Error(`Kafka has not confirmed a commit in ${STALL_MS / 1000} s (${error.message})`);
        }
        // This is not waited for, because in an outage it takes longer than a call.
        if (performance.now() - this.#topicsCheckedMs > CALL_TIMEOUT_MS) void this.#checkTopics();
        await sleep(RETRY_MS);
        if (this.#topicError) throw this.#topicError;
      }
    }
  }
}
