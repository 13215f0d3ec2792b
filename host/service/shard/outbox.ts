import type { Core } from "../../engine/core.js";
import type { DeadLetter } from "../../engine/records.js";
import { BufferPool } from "../../log/buffer-pool.js";
import { type OutgoingRecord, type RecordBlocks, toBlock } from "../../log/record-blocks.js";

/** Below the 1 MiB that a broker takes by default, with room for the key and headers. */
const LONGEST_DEAD_LETTER_BYTES = 900_000;
const KEPT_OF_LONG_ORIGINAL_CHARS = 65_536;
const POOLED_BYTES = 16 << 20;

export interface OutputRoutes {
  barsTopic: string;
  signalsTopic: string;
  /** Only where there are alerts. */
  alertsTopic?: string;
  deadLetterTopic: string;
  /** Takes a block of provisional signals, valid only during the call. Provisional bars are then dropped. */
  live?: (block: Uint8Array) => void;
  /** Avro, framed for the registry when there are ids; JSON without this. */
  avro?: { barSchemaId?: number; signalSchemaId?: number; alertSchemaId?: number };
}

function encodeDeadLetter(letter: DeadLetter): Buffer {
  const whole = Buffer.from(JSON.stringify(letter));
  if (whole.length <= LONGEST_DEAD_LETTER_BYTES) return whole;
  const original = letter.original?.slice(0, KEPT_OF_LONG_ORIGINAL_CHARS);
  const original_base64 = letter.original_base64?.slice(0, KEPT_OF_LONG_ORIGINAL_CHARS);
  return Buffer.from(JSON.stringify({ ...letter, original, original_base64, original_truncated: true }));
}

export interface TakenRecords extends RecordBlocks {
  /** Those that have a record. */
  usedTopics: Set<string>;
}

/** Collects a core's output as records for Kafka. The core lays out its results itself. */
export class Outbox {
  /** Of the memory that the records hold. */
  sizeBytes = 0;
  /** Bars, signals and alerts come first, as the core's streams do. */
  readonly #topics: string[];
  readonly #pool = new BufferPool(POOLED_BYTES);
  #blocks: Uint8Array[] = [];
  /** A bit for each route. */
  #usedRoutes = 0;

  constructor({ output }: Core, { barsTopic, signalsTopic, alertsTopic, deadLetterTopic, avro, live }: OutputRoutes) {
    this.#topics = [barsTopic, signalsTopic];
    output.encode("bar", avro ? "avro" : "json", avro?.barSchemaId);
    output.encode("signal", avro ? "avro" : "json", avro?.signalSchemaId);
    if (alertsTopic !== undefined) {
      this.#topics.push(alertsTopic);
      output.encode("alert", avro ? "avro" : "json", avro?.alertSchemaId);
    }
    output.onMessages((block, streams) => this.#keep(block, streams), live);
    output.onReject((letter) => {
      const { symbol: key, correlation_id: correlationId } = letter;
      this.add({ topic: deadLetterTopic, key, value: encodeDeadLetter(letter), correlationId });
    });
  }

  add(record: OutgoingRecord): void {
    if (!this.#topics.includes(record.topic)) this.#topics.push(record.topic);
    const route = this.#topics.indexOf(record.topic);
    this.#keep(toBlock(route, record), 1 << route);
  }

  take(): TakenRecords {
    const usedTopics = new Set(this.#topics.filter((_, route) => this.#usedRoutes & (1 << route)));
    const taken = { topics: [...this.#topics], blocks: this.#blocks, usedTopics };
    this.#blocks = [];
    this.#usedRoutes = 0;
    this.sizeBytes = 0;
    return taken;
  }

  /** Only for records that are committed: after a failure, a client may still be reading them. */
  recycle({ blocks }: RecordBlocks): void {
    for (const block of blocks) this.#pool.release(block);
  }

  #keep(block: Uint8Array, routes: number): void {
    const copy = this.#pool.take(block.length);
    copy.set(block);
    this.#blocks.push(copy);
    this.#usedRoutes |= routes;
    this.sizeBytes += copy.buffer.byteLength;
  }
}
