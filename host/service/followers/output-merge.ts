// Puts the partitions of both output topics back into the order of publication.

import { partitionKey, type TopicPartition } from "../../log/ports.js";
import type { BarRow, FlatRow, SignalRow } from "../../records/flat.js";
import type { Bookmark, Rows } from "../../sinks/sink.js";
import type { OutputQueue, QueuedRow } from "./output-queue.js";

/** The partitions share this limit. Only the one that all others wait for may exceed its share. */
const QUEUED_ROWS = 20_000;
const LEAST_QUEUED_ROWS = 200;

function byTime(a: FlatRow, b: FlatRow): number {
  return a.event_ts - b.event_ts || a.ingest_ts - b.ingest_ts;
}

/**
 * A transaction becomes visible on its partitions one by one, and partitions are fetched at different speeds. But once
 * one of its records has been seen, all the others lie below the high watermarks. So rows wait until those end offsets
 * have been fetched, and are released when every partition is read up to its end, or to a later `ingest_ts`.
 */
export class OutputMerge {
  readonly queues: readonly OutputQueue[];
  /** The newest `ingest_ts` that had been seen when `#endOffsets` was last requested. */
  #horizonMs = Number.NEGATIVE_INFINITY;
  #endOffsets: readonly number[] = [];

  constructor(queues: readonly OutputQueue[]) {
    this.queues = queues;
  }

  get needsEnds(): boolean {
    const hasRows = this.queues.some(({ rows }) => rows.length > 0);
    return hasRows && !this.queues.some(({ rows: [head] }, index) => head && this.#isDue(index, head, this.#horizonMs));
  }

  /** Whether every row before the last fetched end offsets has been taken. */
  get isCaughtUp(): boolean {
    return this.queues.every(({ nextOffset }, index) => nextOffset >= (this.#endOffsets[index] ?? 0));
  }

  get bookmark(): Bookmark {
    return Object.fromEntries(this.queues.map((queue) => [partitionKey(queue), queue.nextOffset]));
  }

  async fetchEnds(highWatermarks: (partitions: readonly TopicPartition[]) => Promise<number[]>): Promise<void> {
    const horizonMs = Math.max(...this.queues.map(({ newestMs }) => newestMs));
    this.#endOffsets = await highWatermarks(this.queues);
    this.#horizonMs = horizonMs;
  }

  take(): Rows {
    const untilMs = Math.min(this.#horizonMs, this.#slowestMs() - 1);
    const taken: Record<"bar" | "signal", FlatRow[]> = { bar: [], signal: [] };
    for (const [index, queue] of this.queues.entries()) {
      const isDue = (queued: QueuedRow): boolean => this.#isDue(index, queued, untilMs);
      // If `ingest_ts` is out of order, as after a clock adjustment, bars go early and signals late, so that no signal
      // overtakes its bar.
      const count = queue.stream === "bar" ? queue.rows.findLastIndex(isDue) + 1 : countWhile(queue.rows, isDue);
      for (const { row } of queue.take(count)) taken[queue.stream].push(row);
    }
    return { bars: taken.bar.sort(byTime) as BarRow[], signals: taken.signal.sort(byTime) as SignalRow[] };
  }

  /** Returns for each queue whether its partition should be paused. */
  fullQueues(): boolean[] {
    const shareRows = Math.max(LEAST_QUEUED_ROWS, QUEUED_ROWS / this.queues.length);
    const slowestMs = this.#slowestMs();
    return this.queues.map(
      (queue, index) =>
        queue.rows.length > shareRows && !(this.#isBehind(queue, index) && queue.newestMs === slowestMs),
    );
  }

  #isDue(index: number, { offset, row }: QueuedRow, untilMs: number): boolean {
    return row.ingest_ts <= untilMs && offset < (this.#endOffsets[index] ?? 0);
  }

  #isBehind({ readOffset }: OutputQueue, index: number): boolean {
    return readOffset < (this.#endOffsets[index] ?? 0);
  }

  /** Returns the earliest `ingest_ts` of which some rows may still be unread. */
  #slowestMs(): number {
    return Math.min(
      ...this.queues.filter((queue, index) => this.#isBehind(queue, index)).map(({ newestMs }) => newestMs),
    );
  }
}

function countWhile<Item>(items: readonly Item[], holds: (item: Item) => boolean): number {
  const first = items.findIndex((item) => !holds(item));
  return first < 0 ? items.length : first;
}
