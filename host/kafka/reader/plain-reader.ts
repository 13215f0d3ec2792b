import { setTimeout as sleep } from "node:timers/promises";
import type { KafkaConsumer, LibrdKafkaError, Message } from "node-rdkafka";
import { type LogMessage, toFrames } from "../../log/frames.js";
import {
  type InputReader,
  type Position,
  partitionKey,
  type ReaderEvents,
  type TopicPartition,
} from "../../log/ports.js";
import type { ServiceSettings } from "../../settings/service.js";
import { call, connect, disconnect } from "../calls.js";
import { fatalError } from "../fatal-errors.js";
import type { Kafka } from "../library.js";
import { Offsets } from "../offsets.js";
import { plainConfig } from "./config.js";
import { ReadCode, type ReadErrors } from "./read-errors.js";

/** On live input node-rdkafka may wait for a batch to fill, so batches start small and grow with a backlog. */
const LEAST_BATCH_MESSAGES = 8;
const GREATEST_BATCH_MESSAGES = 1024;
const EMPTY_WAIT_MS = 5;
const RANGE_CHECK_INTERVAL_MS = 3000;

interface Partition {
  index: number;
  /** The offset after the last message, or the last end offset, that was taken from librdkafka. */
  position: Position;
  isPaused: boolean;
  isAssigned: boolean;
  /** Whether a broker has accepted the position. */
  isConfirmed: boolean;
  /** The offset that the last check found outside the log. */
  wasOutsideAt?: number;
  messages: LogMessage[];
  endOffset?: number;
}

/** Reads through node-rdkafka's own consumer, at one JavaScript object per message. */
export class PlainReader implements InputReader {
  readonly #consumer: KafkaConsumer;
  readonly #errors: ReadErrors;
  readonly #wake: () => void;
  readonly #partitions: Partition[] = [];
  readonly #byKey = new Map<string, Partition>();
  readonly #arrived = new Set<Partition>();
  #batchMessages = LEAST_BATCH_MESSAGES;
  #reading: Promise<void> | undefined;
  #rangeCheck: Promise<void> | undefined;
  #rangeCheckedMs = performance.now();
  #wasOutOfRange = false;
  #needsRestart = false;
  #isClosed = false;
  #onDrained = (): void => {};

  constructor(kafka: Kafka, settings: ServiceSettings, errors: ReadErrors, wake: () => void) {
    this.#errors = errors;
    this.#wake = wake;
    this.#consumer = new kafka.KafkaConsumer(plainConfig(settings), { "auto.offset.reset": "error" });
    // A waiting call would hold one of the few threads that all of node-rdkafka's calls share.
    this.#consumer.setDefaultConsumeTimeout(0);
    this.#consumer.on("data", (message) => this.#arrive(message, message.offset + 1, message));
    this.#consumer.on("partition.eof", (end) => this.#arrive(end, end.offset));
    this.#consumer.on("event.error", (error) => errors.report(error));
    this.#consumer.on("event.log", (line) => {
      const fatal = fatalError(line, settings);
      if (fatal) errors.fail(fatal);
    });
  }

  async open(topic: string): Promise<this> {
    await connect(this.#consumer, topic);
    this.#reading = this.#read().catch((error) => this.#errors.fail(error));
    return this;
  }

  add({ topic, partition, offset }: Position): void {
    const state = { isPaused: false, isAssigned: false, isConfirmed: false, messages: [] };
    const added = { index: this.#partitions.length, position: { topic, partition, offset }, ...state };
    this.#partitions.push(added);
    this.#byKey.set(partitionKey(added.position), added);
  }

  setPaused(index: number, isPaused: boolean): void {
    const partition = this.#partitions[index];
    if (partition) partition.isPaused = isPaused;
  }

  drain(events: ReaderEvents): void {
    this.#errors.throwIfFailed();
    for (const partition of this.#arrived) {
      this.#arrived.delete(partition);
      if (partition.messages.length > 0) events.batch(partition.index, toFrames(partition.messages.splice(0)));
      if (partition.endOffset !== undefined) events.end(partition.index, partition.endOffset);
    }
    this.#onDrained();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#onDrained();
    await this.#reading;
    await this.#rangeCheck;
    await disconnect(this.#consumer);
  }

  #arrive(source: TopicPartition, nextOffset: number, message?: LogMessage): void {
    const partition = this.#byKey.get(partitionKey(source));
    if (partition === undefined) return;
    if (message) partition.messages.push(message);
    partition.endOffset = message ? undefined : nextOffset;
    partition.position.offset = nextOffset;
    partition.isConfirmed = true;
    this.#arrived.add(partition);
  }

  async #read(): Promise<void> {
    while (!this.#isClosed && !this.#errors.hasFailed) {
      this.#assign();
      await this.#consume();
      this.#startRangeCheck();
      if (this.#arrived.size === 0 || this.#isClosed) await sleep(EMPTY_WAIT_MS);
      else {
        await new Promise<void>((resolve) => {
          this.#onDrained = resolve;
          this.#wake();
        });
      }
    }
  }

  /**
   * Pauses and resumes partitions by unassigning them and assigning them again at our own positions. It runs only
   * between calls of consume, because librdkafka's own pause races with such a call.
   */
  #assign(): void {
    const stopped = this.#partitions.filter((each) => each.isAssigned && (each.isPaused || this.#needsRestart));
    if (stopped.length > 0) this.#consumer.incrementalUnassign(stopped.map(({ position }) => position));
    for (const partition of stopped) partition.isAssigned = false;
    const started = this.#partitions.filter((each) => !each.isAssigned && !each.isPaused);
    if (started.length > 0) this.#consumer.incrementalAssign(started.map(({ position }) => position));
    for (const partition of started) partition.isAssigned = true;
    this.#needsRestart = false;
  }

  async #consume(): Promise<void> {
    try {
      const { length } = await call<Message[]>((done) => this.#consumer.consume(this.#batchMessages, done));
      this.#batchMessages = Math.min(GREATEST_BATCH_MESSAGES, Math.max(LEAST_BATCH_MESSAGES, 2 * length));
    } catch (error) {
      const kafkaError = error as LibrdKafkaError;
      if (kafkaError.code === ReadCode.OutOfRange) this.#wasOutOfRange = true;
      else this.#errors.report(kafkaError);
      // node-rdkafka drops the end offsets that came before an error. Each is reported only once, so fetching restarts.
      this.#needsRestart = true;
      await sleep(20 * EMPTY_WAIT_MS);
    }
  }

  /**
   * A partition whose position is out of range stops. node-rdkafka does not say which one, and drops the error when it
   * follows a message. So the brokers are asked.
   */
  #startRangeCheck(): void {
    const isDue = this.#wasOutOfRange || performance.now() - this.#rangeCheckedMs >= RANGE_CHECK_INTERVAL_MS;
    if (!isDue || this.#rangeCheck) return;
    this.#rangeCheck = this.#checkRanges()
      // If a broker is unreachable, the next check will find out.
      .catch(() => {})
      .finally(() => {
        this.#rangeCheck = undefined;
        this.#rangeCheckedMs = performance.now();
      });
  }

  async #checkRanges(): Promise<void> {
    const wasOutOfRange = this.#wasOutOfRange;
    this.#wasOutOfRange = false;
    const asked = this.#partitions.map(({ position }) => ({ ...position }));
    if (asked.length === 0) return;
    const offsets = new Offsets(this.#consumer);
    const starts = await offsets.starts(asked);
    const ends = this.#isClosed ? [] : await offsets.ends(asked);
    for (const [at, position] of asked.entries()) {
      const partition = this.#partitions[at];
      if (partition?.position.offset !== position.offset) continue;
      const isOutside = position.offset < (starts[at] ?? 0) || position.offset > (ends[at] ?? position.offset);
      if (!isOutside || partition.isPaused) continue;
      // Unless a broker has refused a fetch, the messages may be on their way, or a transaction may hold the end back.
      if (wasOutOfRange || partition.wasOutsideAt === position.offset) this.#errors.failAsGone(position);
      else this.#needsRestart = true;
      if (position.offset < (starts[at] ?? 0) || partition.isConfirmed) partition.wasOutsideAt = position.offset;
    }
  }
}
