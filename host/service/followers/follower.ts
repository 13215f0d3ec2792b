import { setTimeout as sleep } from "node:timers/promises";
import { backoffMs } from "../../backoff.js";
import type { Offsets } from "../../kafka/offsets.js";
import { Alarm } from "../../log/alarm.js";
import { systemClock } from "../../log/clock.js";
import { type InputReader, type OpenReader, type Position, partitionKey, type ReaderEvents } from "../../log/ports.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import { type Bookmark, OvertakenError, type Sink } from "../../sinks/sink.js";
import type { SinkHealth } from "./health.js";
import { OutputMerge } from "./output-merge.js";
import { openQueues, outputPartitions } from "./positions.js";

const COMMIT_INTERVAL_MS = 1000;
const DISCOVERY_INTERVAL_MS = 30_000;
/** How long a stopping sink goes on reading. What is left waits in Kafka. */
const CATCH_UP_MS = 2000;
const UNREADABLE_LOG_INTERVAL_MS = 10_000;

export interface FollowerContext {
  settings: ServiceSettings;
  logger: Logger;
  health: SinkHealth;
  /** The offsets of the sink's own consumer group. Its end offsets are high watermarks. */
  offsets: Offsets;
  commit(positions: readonly Position[]): void;
  openReader: OpenReader;
  /** Aborted when another process takes the sink over. */
  revoked: AbortSignal;
  stopping: AbortSignal;
}

/** Copies the committed output topics into one sink. While the sink fails nothing is read, so the backlog stays in Kafka. */
export class Follower {
  readonly #context: FollowerContext;
  readonly #sink: Sink;
  readonly #alarm = new Alarm(systemClock);
  #merge = new OutputMerge([]);
  #stored: Bookmark = {};
  #isPaused: boolean[] = [];
  #unflushedRows = 0;
  #flushedMs = performance.now();
  #flushAtMs = Number.POSITIVE_INFINITY;
  #unreadableLoggedMs = Number.NEGATIVE_INFINITY;

  constructor(context: FollowerContext, sink: Sink) {
    this.#context = context;
    this.#sink = sink;
  }

  /**
   * Resolves on stopping, or when the topics have gained partitions. A follower runs once: to go on, create a new one.
   */
  async run(): Promise<void> {
    const { health, logger, stopping } = this.#context;
    this.#merge = new OutputMerge(await openQueues(this.#context, await this.#sink.open()));
    this.#stored = this.#merge.bookmark;
    const reader = await this.#context.openReader(this.#alarm.wake);
    const reporting = setInterval(() => this.#report(), COMMIT_INTERVAL_MS);
    stopping.addEventListener("abort", this.#alarm.wake);
    try {
      for (const { topic, partition, readOffset } of this.#merge.queues) {
        reader.add({ topic, partition, offset: readOffset });
      }
      health.succeeded();
      logger.info({}, "the sink follows the output");
      await this.#follow(reader);
      await this.#flush();
    } finally {
      stopping.removeEventListener("abort", this.#alarm.wake);
      clearInterval(reporting);
      this.#commit();
      await reader.close();
    }
  }

  async #follow(reader: InputReader): Promise<void> {
    const { offsets, settings, revoked, stopping } = this.#context;
    for (let discoveryMs = performance.now() + DISCOVERY_INTERVAL_MS; !stopping.aborted; ) {
      revoked.throwIfAborted();
      await this.#poll(reader, COMMIT_INTERVAL_MS);
      if (performance.now() < discoveryMs) continue;
      const partitions = await outputPartitions(offsets, settings).catch(() => []);
      if (partitions.length > this.#merge.queues.length) return;
      discoveryMs = performance.now() + DISCOVERY_INTERVAL_MS;
    }
    await this.#fetchEnds();
    const deadlineMs = performance.now() + CATCH_UP_MS;
    while (!this.#merge.isCaughtUp && performance.now() < deadlineMs) await this.#poll(reader, 10);
  }

  async #poll(reader: InputReader, longestWaitMs: number): Promise<void> {
    const merge = this.#merge;
    const sink = this.#sink;
    await this.#alarm.sleep(Math.max(0, Math.min(longestWaitMs, this.#flushAtMs - performance.now())));
    reader.drain(this.#events);
    if (merge.needsEnds) {
      await this.#fetchEnds();
      reader.drain(this.#events);
    }
    const rows = merge.take();
    const isFull = merge.fullQueues();
    for (const [index, isPaused] of isFull.entries()) {
      if (isPaused !== (this.#isPaused[index] ?? false)) reader.setPaused(index, isPaused);
    }
    this.#isPaused = isFull;
    const count = rows.bars.length + rows.signals.length;
    if (count > 0) {
      sink.add(rows);
      this.#unflushedRows += count;
      // Counted from the last flush, so that rows after a pause need not wait.
      this.#flushAtMs = this.#flushedMs + sink.flushMs;
    }
    if (count > 0 || merge.needsEnds) this.#alarm.wake();
    if (this.#unflushedRows === 0 || sink.isFull || performance.now() >= this.#flushAtMs) await this.#flush();
  }

  async #fetchEnds(): Promise<void> {
    await this.#retry(() => this.#merge.fetchEnds((partitions) => this.#context.offsets.ends(partitions)));
    if (this.#unflushedRows === 0) this.#context.health.succeeded();
  }

  async #flush(): Promise<void> {
    const { bookmark } = this.#merge;
    if (this.#unflushedRows > 0) {
      this.#flushedMs = performance.now();
      await this.#retry(async () => {
        const startedMs = performance.now();
        await this.#sink.flush(bookmark);
        this.#context.health.flushed(this.#unflushedRows, performance.now() - startedMs);
      });
    }
    this.#stored = bookmark;
    this.#unflushedRows = 0;
    this.#flushAtMs = Number.POSITIVE_INFINITY;
  }

  /** Retries even after a wrong password, because that can be fixed at the server. */
  async #retry(work: () => Promise<void>): Promise<void> {
    const { health, revoked, stopping } = this.#context;
    for (let failures = 0; ; failures++) {
      // The lease may have been lost during any wait, and the new owner may be writing already.
      revoked.throwIfAborted();
      try {
        return await work();
      } catch (error) {
        if (error instanceof OvertakenError || stopping.aborted) throw error;
        health.failed(error as Error);
        // There is little time for stopping, so the last attempt is made at once.
        await sleep(backoffMs(failures), undefined, { signal: AbortSignal.any([revoked, stopping]) }).catch(() => {});
      }
    }
  }

  #storedPositions(): Position[] {
    return this.#merge.queues.map((queue) => {
      return { topic: queue.topic, partition: queue.partition, offset: this.#stored[partitionKey(queue)] ?? 0 };
    });
  }

  #commit(): void {
    if (!this.#context.revoked.aborted) this.#context.commit(this.#storedPositions());
  }

  async #report(): Promise<void> {
    this.#commit();
    const positions = this.#storedPositions();
    const ends = await this.#context.offsets.ends(positions).catch(() => undefined);
    if (ends === undefined || this.#context.revoked.aborted) return;
    const lags = positions.map(({ offset }, index) => Math.max(0, (ends[index] ?? 0) - offset));
    this.#context.health.status.lagRecords = lags.reduce((sum, lag) => sum + lag, 0);
  }

  readonly #events: ReaderEvents = {
    batch: (index, frames, facts) => {
      this.#merge.queues[index]?.append({ frames, decoders: facts?.decoders }, (position) => {
        if (performance.now() - this.#unreadableLoggedMs < UNREADABLE_LOG_INTERVAL_MS) return;
        this.#unreadableLoggedMs = performance.now();
        this.#context.logger.warn(position, "a record that is no bar or signal is left out of the sink");
      });
    },
    end: (index, offset) => {
      const queue = this.#merge.queues[index];
      if (queue) queue.readOffset = Math.max(queue.readOffset, offset);
    },
  };
}
