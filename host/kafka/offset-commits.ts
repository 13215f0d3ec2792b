import { setTimeout as sleep } from "node:timers/promises";
import type { KafkaConsumer, LibrdKafkaError, TopicPartitionOffset } from "node-rdkafka";
import { backoffMs } from "../backoff.js";
import { type Position, partitionKey, type TopicPartition } from "../log/ports.js";
import { REQUEST_TIMEOUT_MS } from "./calls.js";

const RETRY = { firstMs: 50, longestMs: 500 };
/** Only lag tools want them sooner, and each request costs the brokers about as much as a partition's output. */
const INTERVAL_MS = 500;
/** Right after a transaction, the brokers are still making it visible. */
const LEAST_DELAY_MS = 20;

/**
 * Commits a shard's input offsets to its group, one request at a time. What comes meanwhile is merged, so it holds one
 * offset for each partition at most. The consumer needs an `offset_commit_cb`, and must be polled.
 */
export class OffsetCommits {
  readonly #consumer: KafkaConsumer;
  readonly #lease: TopicPartition;
  readonly #uncommitted = new Map<string, Position>();
  readonly #stop = new AbortController();
  readonly #closing = new AbortController();
  #sentMs = Number.NEGATIVE_INFINITY;
  #sending: Promise<void> | undefined;
  #cause = "the group's coordinator did not respond";

  /** `lease` is the partition whose assignment makes this process the shard's owner. */
  constructor(consumer: KafkaConsumer, lease: TopicPartition) {
    this.#consumer = consumer;
    this.#lease = lease;
    // Each shard listens for its own response.
    consumer.setMaxListeners(0);
  }

  add(positions: readonly Position[]): void {
    for (const position of positions) this.#uncommitted.set(partitionKey(position), position);
    if (this.#uncommitted.size > 0) this.#sending ??= this.#sendAll();
  }

  /** Returns why offsets were still uncommitted after the wait, if any were. */
  async close(waitMs: number): Promise<string | undefined> {
    this.#closing.abort();
    const timer = setTimeout(() => this.#stop.abort(), waitMs);
    await this.#sending;
    clearTimeout(timer);
    return this.#uncommitted.size > 0 ? this.#cause : undefined;
  }

  async #sendAll(): Promise<void> {
    const { signal } = this.#stop;
    let failures = 0;
    do {
      const delayMs = Math.max(LEAST_DELAY_MS, this.#sentMs + INTERVAL_MS - performance.now());
      if (failures === 0) await sleep(delayMs, undefined, { signal: this.#closing.signal }).catch(() => {});
      // The next owner commits all offsets with its first checkpoint, and older ones must not follow those.
      if (!this.#isOwner) this.#uncommitted.clear();
      if (this.#uncommitted.size === 0) break;
      this.#sentMs = performance.now();
      const sent = new Map(this.#uncommitted);
      try {
        await this.#send(sent);
        for (const [key, position] of sent) if (this.#uncommitted.get(key) === position) this.#uncommitted.delete(key);
        failures = 0;
      } catch (error) {
        if (!signal.aborted) this.#cause = (error as Error).message;
        await sleep(backoffMs(failures++, RETRY), undefined, { signal }).catch(() => {});
      }
    } while (this.#uncommitted.size > 0 && !signal.aborted);
    this.#sending = undefined;
  }

  get #isOwner(): boolean {
    try {
      return this.#consumer.assignments().some((each) => partitionKey(each) === partitionKey(this.#lease));
    } catch {
      // The consumer has closed.
      return false;
    }
  }

  #send(positions: ReadonlyMap<string, Position>): Promise<void> {
    const { signal } = this.#stop;
    let cleanUp = (): void => {};
    return new Promise<void>((resolve, reject) => {
      // A response does not name its request, but it repeats the offsets.
      const onResponse = (error: LibrdKafkaError | null, offsets: TopicPartitionOffset[]): void => {
        if (offsets.length !== positions.size) return;
        if (offsets.some((each) => positions.get(partitionKey(each))?.offset !== each.offset)) return;
        if (error) reject(error);
        else resolve();
      };
      const giveUp = (): void => reject(new Error("the group's coordinator did not respond"));
      const timer = setTimeout(giveUp, REQUEST_TIMEOUT_MS);
      cleanUp = () => {
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
        this.#consumer.off("offset.commit", onResponse);
      };
      signal.addEventListener("abort", giveUp);
      this.#consumer.on("offset.commit", onResponse);
      this.#consumer.commit([...positions.values()]);
    }).finally(() => cleanUp());
  }
}
