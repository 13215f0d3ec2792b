import { MAX_PARTITIONS } from "../../../assembly/layout.js";
import { BufferPool } from "../../log/buffer-pool.js";
import type { Position, ReaderEvents } from "../../log/ports.js";
import type { ServiceSettings } from "../../settings/service.js";
import { type Handle, MAX_BATCH_MESSAGES, Measure, type Native } from "../native.js";
import { NativeConnection } from "../native-connection.js";
import { fetcherConfig } from "./config.js";
import type { ReadErrors } from "./read-errors.js";
import type { SeekableReader } from "./split-reader.js";

/** The limit for all of librdkafka's queues together. */
const QUEUED_BYTES = 64 << 20;
/** What librdkafka keeps beside each payload. */
const MESSAGE_OVERHEAD_BYTES = 320;
/** The queues are measured at most this often while they fill, and at least this often. */
const LEAST_TRIM_INTERVAL_MS = 10;
const LONGEST_TRIM_INTERVAL_MS = 250;
/** A partition's batches grow while they are taken as fast as they come, and shrink while they must wait. */
const LEAST_BATCH_BYTES = 8 << 10;
const GREATEST_BATCH_BYTES = 768 << 10;
const POOLED_BYTES = 4 << 20;

interface Partition {
  index: number;
  /** The next message to hand over, which is where fetching starts. */
  position: Position;
  isPaused: boolean;
  isFetching: boolean;
  /** The most that it hands over at a time, unless one message is larger. */
  batchBytes: number;
  /** How many drains there had been when it was paused. */
  pausedAfterDrains: number;
}

/** Copies batches from librdkafka's queues, one for each partition, straight to where they are wanted. */
export class FastReader implements SeekableReader {
  readonly pausesCheaply = true;
  readonly #native: Native;
  readonly #settings: ServiceSettings;
  readonly #errors: ReadErrors;
  readonly #wake: () => void;
  readonly #partitions: Partition[] = [];
  /** Those that are read and must be started, or may have messages. */
  readonly #due = new Set<Partition>();
  readonly #ready = new Int32Array(MAX_PARTITIONS);
  readonly #measures = new Float64Array(Measure.Count);
  readonly #pool = new BufferPool(POOLED_BYTES);
  readonly #trimming = setInterval(() => this.#trim(), LONGEST_TRIM_INTERVAL_MS).unref();
  #connection: NativeConnection | undefined;
  #retired: Promise<unknown> | undefined;
  #plannedPartitions = 0;
  #queues = 0;
  #drains = 0;
  #meanFrameBytes = 0;
  #trimmedMs = 0;
  #isClosed = false;

  /** It does not dial before the first drain, when it knows how many partitions to plan for. */
  constructor(native: Native, settings: ServiceSettings, errors: ReadErrors, wake: () => void) {
    this.#native = native;
    this.#settings = settings;
    this.#errors = errors;
    this.#wake = wake;
  }

  add({ topic, partition, offset }: Position): void {
    const index = this.#partitions.length;
    const state = { isPaused: true, isFetching: false, batchBytes: LEAST_BATCH_BYTES, pausedAfterDrains: 0 };
    this.#partitions.push({ index, position: { topic, partition, offset }, ...state });
    this.setPaused(index, false);
  }

  setPaused(index: number, isPaused: boolean): void {
    const partition = this.#partitions[index];
    if (partition === undefined || partition.isPaused === isPaused) return;
    partition.isPaused = isPaused;
    if (isPaused) {
      this.#due.delete(partition);
      partition.pausedAfterDrains = this.#drains;
      return;
    }
    const hasWaited = this.#drains > partition.pausedAfterDrains;
    if (hasWaited) partition.batchBytes = Math.max(LEAST_BATCH_BYTES, partition.batchBytes / 4);
    this.#due.add(partition);
    this.#wake();
  }

  seek(index: number, offset: number): void {
    const partition = this.#partitions[index];
    if (partition === undefined) return;
    if (partition.isFetching && this.#connection) this.#native.stopFetch(this.#connection.handle, index);
    partition.position.offset = offset;
    this.#noteStopped(partition);
  }

  drain(events: ReaderEvents): void {
    this.#errors.throwIfFailed();
    if (this.#isClosed || this.#partitions.length === 0) return;
    const handle = this.#connect();
    this.#drains++;
    for (let count = this.#native.takeReady(handle, this.#ready), at = 0; at < count; at++) {
      const partition = this.#partitions[this.#ready[at] ?? 0];
      if (partition && !partition.isPaused) this.#due.add(partition);
    }
    for (const partition of [...this.#due]) {
      // After an error that would leave a gap, nothing more is handed over.
      if (this.#errors.hasFailed) return;
      if (!partition.isPaused) this.#handOver(handle, partition, events);
    }
    this.#trim();
    if (this.#due.size > 0) this.#wake();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#trimming);
    await Promise.all([this.#connection?.close(), this.#retired]);
  }

  /** A client's limits are shares of a fixed total, so far more partitions need a new one. */
  #connect(): Handle {
    const partitions = this.#partitions;
    if (this.#connection === undefined || partitions.length > 2 * this.#plannedPartitions) {
      const connection = new NativeConnection(
        this.#native,
        "consumer",
        fetcherConfig(this.#settings, partitions.length),
        {
          error: (error) => this.#errors.report(error),
          wake: () => {
            this.#trim();
            this.#wake();
          },
        },
      );
      this.#retired = Promise.allSettled([this.#retired, this.#connection?.close()]);
      this.#connection = connection;
      this.#plannedPartitions = partitions.length;
      this.#queues = 0;
      for (const partition of partitions) this.#noteStopped(partition);
    }
    const { handle } = this.#connection;
    for (const { position } of partitions.slice(this.#queues)) {
      this.#native.addQueue(handle, position.topic, position.partition);
      this.#queues++;
    }
    return handle;
  }

  #handOver(handle: Handle, partition: Partition, events: ReaderEvents): void {
    const [native, measures] = [this.#native, this.#measures];
    const { index, position } = partition;
    if (!partition.isFetching) native.startFetch(handle, index, position.offset);
    partition.isFetching = true;
    const sizeBytes = native.measureBatch(handle, index, MAX_BATCH_MESSAGES, partition.batchBytes, measures);
    if (measures[Measure.HasMore] === 0) this.#due.delete(partition);
    else partition.batchBytes = Math.min(GREATEST_BATCH_BYTES, 2 * partition.batchBytes);
    if (sizeBytes > 0) {
      const frames = events.room?.(sizeBytes) ?? this.#pool.take(sizeBytes);
      const hasBinary = native.copyBatch(handle, index, frames);
      position.offset = measures[Measure.NextOffset] ?? 0;
      this.#meanFrameBytes = sizeBytes / (measures[Measure.Messages] ?? 1);
      events.batch(index, frames, { nextOffset: position.offset, hasBinary });
      if (!events.room) this.#pool.release(frames);
    }
    const event = native.takeEvent(handle, index);
    if (typeof event === "number") {
      position.offset = Math.max(position.offset, event);
      events.end(index, position.offset);
    } else if (event) this.#errors.report(event, position);
  }

  #noteStopped(partition: Partition): void {
    partition.isFetching = false;
    if (!partition.isPaused) this.#due.add(partition);
  }

  /**
   * Whatever its limits, librdkafka queues at least one producer's batch for each partition, which may unpack to
   * megabytes. So above the total, queues are dropped and later fetched again, those of paused partitions first.
   */
  #trim(): void {
    const handle = this.#connection?.handle;
    if (handle === undefined || this.#isClosed || performance.now() - this.#trimmedMs < LEAST_TRIM_INTERVAL_MS) return;
    this.#trimmedMs = performance.now();
    const fetching = this.#partitions.filter(({ isFetching }) => isFetching);
    const lengths = fetching.map(({ index }) => this.#native.queueLength(handle, index));
    const mostMessages = QUEUED_BYTES / (this.#meanFrameBytes + MESSAGE_OVERHEAD_BYTES);
    let excess = lengths.reduce((sum, length) => sum + length, 0) - mostMessages;
    if (excess <= 0) return;
    const queues = fetching.map((partition, at) => ({ partition, length: lengths[at] ?? 0 }));
    // One queue is always kept, so that even a batch above the total gets through.
    const spared = queues.find(({ partition, length }) => !partition.isPaused && length > 0);
    queues.sort((a, b) => Number(b.partition.isPaused) - Number(a.partition.isPaused) || b.length - a.length);
    for (const queue of queues) {
      if (excess <= 0 || queue.length === 0 || queue === spared) continue;
      this.#native.stopFetch(handle, queue.partition.index);
      this.#noteStopped(queue.partition);
      excess -= queue.length;
    }
    if (this.#due.size > 0) this.#wake();
  }
}
