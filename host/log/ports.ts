// What a shard needs from a partitioned log. Kafka stands behind these interfaces in production.
import type { Decoders } from "./batch.js";
import type { RecordBlocks } from "./record-blocks.js";

export type TopicKind = "trades" | "quotes" | "bars";

export interface TopicPartition {
  topic: string;
  partition: number;
}

export function isSamePartition(a: TopicPartition, b: TopicPartition): boolean {
  return a.topic === b.topic && a.partition === b.partition;
}

/** Names a partition in a map. The lake stores its bookmarks under these keys, so their form must stay. */
export function partitionKey({ topic, partition }: TopicPartition): string {
  return `${topic}:${partition}`;
}

export interface Position extends TopicPartition {
  offset: number;
}

export interface SourcePartition extends TopicPartition {
  kind: TopicKind;
}

export interface InputPartition extends SourcePartition {
  /** Of the next message to ingest. */
  offset: number;
  /** Set by a change of TA_SHARDS: its old shard may have forgotten the bars before this, so earlier trades are late. */
  forgottenBeforeMs?: number;
}

/** By topic. A topic that is deleted and created again gets another id. One whose id cannot be found out has no entry. */
export type TopicIds = Readonly<Record<string, string>>;

/** What a reader knows of a batch. Each fact spares a walk over the frames. */
export interface BatchFacts {
  /** After the last message. It is given only if the offsets rise. */
  nextOffset?: number;
  /** Whether a message starts as Avro or MessagePack does. */
  hasBinary?: boolean;
  decoders?: Decoders | undefined;
}

export interface ReaderEvents {
  /** Lends memory for the next batch, which then needs no copy. Hand over this very array, and no part of it. */
  room?: ((sizeBytes: number) => Uint8Array) | undefined;
  /** Committed messages in order, as frames that are valid only during the call, which may change them. */
  batch(index: number, frames: Uint8Array, facts?: BatchFacts): void;
  /** All before this offset has been handed over, and the partition had no more. */
  end(index: number, offset: number): void;
}

/** Reads input partitions by explicit assignment. It survives lost brokers, and never skips a message. */
export interface InputReader {
  /** Whether a paused partition keeps what was fetched for it, so that its user needs next to no queue. */
  readonly pausesCheaply?: boolean | undefined;
  /** Partitions are numbered from 0 in the order in which they are added. */
  add(position: Position): void;
  /** A paused partition soon hands over nothing more. */
  setPaused(index: number, isPaused: boolean): void;
  /** Hands over what has arrived. Throws when reading cannot go on, as when a position has expired from the log. */
  drain(events: ReaderEvents): void;
  close(): Promise<void>;
}

/**
 * `wake` is called whenever `drain` has something new. A replay does not stop at messages of unknown schemas, because
 * the journal says what became of them.
 */
export type OpenReader = (wake: () => void, options?: { isReplay: boolean }) => Promise<InputReader>;

/** Returns an offset for each partition, fresh from the brokers. */
export type QueryOffsets = (partitions: readonly TopicPartition[]) => Promise<number[]>;

/** What one commit publishes. It is all or nothing only if the publisher is transactional. */
export interface Transaction {
  /** Their bytes must stay as they are until the publisher has committed them, or is closed. */
  records: RecordBlocks;
  /** For the shard's own journal partition. Present exactly when the publisher is transactional. */
  journal?: Uint8Array;
  /** Where the consumer group has read to. Recovery does not depend on them, so they may follow the commit. */
  offsets: readonly Position[];
}

export interface Publisher {
  /**
   * One at a time. Resolves when the transaction is committed, however long that takes. After a rejection its outcome
   * is unknown, and the publisher is of no further use.
   */
  publish(transaction: Transaction): Promise<void>;
  close(): Promise<void>;
}

/** The log as one shard sees it. Any call may reject: a TidemarkError is fatal, and any other error is transient. */
export interface ShardLog {
  /** Resolves only if this process is at this moment the shard's owner. */
  confirmLease(): Promise<void>;
  /** A transactional one first fences every earlier publisher of the shard, which decides its open transaction. */
  openPublisher(): Promise<Publisher>;
  /**
   * The committed journal records from this offset, or from the oldest that is kept, to the end. It waits for the
   * outcome of any open transaction.
   */
  readJournal(fromOffset: number): Promise<Uint8Array[]>;
  /** Records before this offset have expired or were pruned. */
  journalStart(): Promise<number>;
  /** No later record will lie before this offset. */
  journalEnd(): Promise<number>;
  pruneJournal(beforeOffset: number): Promise<void>;
  /** The shard's input partitions as they are now. */
  partitions(): Promise<SourcePartition[]>;
  openReader: OpenReader;
  /** The group's offsets; below 0 where it has none. */
  committed: QueryOffsets;
  starts: QueryOffsets;
  /** As far as a `read_committed` consumer can read. */
  ends: QueryOffsets;
  /** Where the partitions end with any open transaction included. */
  highWatermarks: QueryOffsets;
  /** Of the input topics and the journal. */
  topicIds(): Promise<TopicIds>;
  /** The offset of the first message appended at or after the time; below 0 where there is none. */
  atTime(partitions: readonly TopicPartition[], timeMs: number): Promise<number[]>;
}

/** The part that changes nothing, and needs no lease. */
export type ReadOnlyLog = Omit<ShardLog, "confirmLease" | "openPublisher" | "pruneJournal">;
