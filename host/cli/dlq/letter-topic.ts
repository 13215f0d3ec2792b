import type { KafkaConsumer, Message } from "node-rdkafka";
import { TidemarkError } from "../../errors.js";
import { disconnect } from "../../kafka/calls.js";
import { checkFeatures } from "../../kafka/config.js";
import { connectOrFail } from "../../kafka/connect-or-fail.js";
import { fatalError } from "../../kafka/fatal-errors.js";
import { loadKafka } from "../../kafka/library.js";
import { Offsets } from "../../kafka/offsets.js";
import { rangeConsumer, readRanges } from "../../kafka/read-range.js";
import type { ServiceSettings } from "../../settings/service.js";
import { formatInstant } from "../../time.js";
import { warn } from "../shared/terminal.js";
import { type FoundLetter, parseLetter } from "./letter.js";

const WAIT_MS = 50;
const STALL_TIMEOUT_MS = 30_000;

/** Reads the dead-letter topic without joining the service's group, or committing under it. */
export class LetterTopic {
  readonly #consumer: KafkaConsumer;
  readonly #offsets: Offsets;
  readonly #settings: ServiceSettings;

  private constructor(consumer: KafkaConsumer, settings: ServiceSettings) {
    this.#consumer = consumer;
    this.#offsets = new Offsets(consumer);
    this.#settings = settings;
  }

  static async connect(settings: ServiceSettings): Promise<LetterTopic> {
    const kafka = await loadKafka();
    checkFeatures(kafka, settings);
    const consumer = rangeConsumer(kafka, settings, WAIT_MS);
    await connectOrFail(consumer, settings);
    return new LetterTopic(consumer, settings);
  }

  /** Works for any topic. Returns 0 if the topic does not exist, or if access to it is denied. */
  partitionCount(topic: string): Promise<number> {
    return this.#explained(topic, this.#offsets.partitionCount(topic));
  }

  /** Yields the letters that were committed when the call began, in order within each partition. */
  async *letters(): AsyncGenerator<FoundLetter> {
    const topic = this.#settings.dlqTopic;
    const length = await this.partitionCount(topic);
    if (length === 0) {
      throw new TidemarkError(`the topic ${topic} does not exist or is denied: check TA_DLQ_TOPIC and TA_GROUP_ID`);
    }
    const partitions = Array.from({ length }, (_, partition) => ({ topic, partition }));
    const starts = await this.#explained(topic, this.#offsets.starts(partitions));
    const ends = await this.#explained(topic, this.#offsets.ends(partitions));
    const ranges = partitions.map((each, at) => ({ ...each, offset: starts[at] ?? 0, endOffset: ends[at] ?? 0 }));
    try {
      for await (const message of readRanges(this.#consumer, ranges, STALL_TIMEOUT_MS)) {
        const found = letterIn(message);
        if (found) yield found;
      }
    } catch (error) {
      throw this.#readError(topic, error as Error);
    }
  }

  async close(): Promise<void> {
    await disconnect(this.#consumer);
  }

  #explained<Value>(topic: string, request: Promise<Value>): Promise<Value> {
    return request.catch((error: Error) => {
      throw this.#readError(topic, error);
    });
  }

  #readError(topic: string, error: Error): TidemarkError {
    return fatalError(error, this.#settings) ?? new TidemarkError(`cannot read the topic ${topic}: ${error.message}`);
  }
}

function letterIn({ topic, partition, offset, timestamp, value }: Message): FoundLetter | undefined {
  const position = `${partition}:${offset}`;
  const place = `${topic} at ${position}`;
  const letter = value && parseLetter(value);
  if (typeof letter?.reason !== "string") {
    warn(`${place} is not a dead letter, and is skipped`);
    return undefined;
  }
  return { letter: { position, written_ts: formatInstant(timestamp ?? 0), ...letter }, place };
}
