import type { InputPartition } from "../../engine/partitioned-core.js";
import type { InputReader, ReaderEvents } from "./ports.js";

/** Shared by a shard's partitions. A partition whose queue is above its share is not read. */
const QUEUES_BYTES = 16 << 20;
const LEAST_QUEUE_BYTES = 1 << 16;

/** The messages of one partition that are read and not yet fed. */
export class PartitionQueue {
  /** Its number in the core. */
  readonly index: number;
  readonly partition: InputPartition;
  readonly batches: { frames: Uint8Array; arrivedMs: number }[] = [];
  queuedBytes = 0;
  /** Where the reader last found the partition's end; undefined once more has come. */
  endOffset: number | undefined;

  constructor(index: number, partition: InputPartition) {
    this.index = index;
    this.partition = partition;
  }

  /** As far as the reader knows; that may be stale. */
  get isDrained(): boolean {
    return this.endOffset !== undefined && this.batches.length === 0;
  }

  consume(sizeBytes: number): void {
    const [head] = this.batches;
    if (head === undefined) return;
    this.queuedBytes -= sizeBytes;
    if (sizeBytes === head.frames.length) this.batches.shift();
    else head.frames = head.frames.subarray(sizeBytes);
  }
}

/** Bounded queues between a reader and the core, so that partitions can be fed in any order. */
export class Intake {
  readonly queues: PartitionQueue[] = [];
  readonly #reader: InputReader;
  readonly #paused = new Set<number>();
  #monotonicMs = 0;

  readonly #events: ReaderEvents = {
    batch: (readerIndex, frames) => {
      const queue = this.queues[readerIndex];
      if (queue === undefined || frames.length === 0) return;
      const copy = Buffer.allocUnsafeSlow(frames.length);
      copy.set(frames);
      queue.batches.push({ frames: copy, arrivedMs: this.#monotonicMs });
      queue.queuedBytes += frames.length;
      queue.endOffset = undefined;
    },
    end: (readerIndex, offset) => {
      const queue = this.queues[readerIndex];
      if (queue) queue.endOffset = offset;
    },
  };

  constructor(reader: InputReader) {
    this.#reader = reader;
  }

  add(index: number, partition: InputPartition): PartitionQueue {
    const queue = new PartitionQueue(index, partition);
    this.queues.push(queue);
    this.#reader.add({ topic: partition.topic, partition: partition.partition, offset: partition.offset });
    return queue;
  }

  fill(monotonicMs: number): void {
    this.#monotonicMs = monotonicMs;
    this.#reader.drain(this.#events);
    this.throttle();
  }

  /** Call after taking from the queues. */
  throttle(): void {
    const shareBytes = Math.max(LEAST_QUEUE_BYTES, QUEUES_BYTES / this.queues.length);
    for (const [readerIndex, { queuedBytes }] of this.queues.entries()) {
      const wasPaused = this.#paused.has(readerIndex);
      const isPaused = queuedBytes > (wasPaused ? shareBytes / 2 : shareBytes);
      if (isPaused === wasPaused) continue;
      if (isPaused) this.#paused.add(readerIndex);
      else this.#paused.delete(readerIndex);
      this.#reader.setPaused(readerIndex, isPaused);
    }
  }
}
