// What a shard needs from the world. Kafka and the system's clock stand behind these in production.

export interface TopicPartition {
  topic: string;
  partition: number;
}

export interface Position extends TopicPartition {
  offset: number;
}

export interface Clock {
  /** The wall clock, which may step. */
  nowMs(): number;
  monotonicMs(): number;
  /** Answers a function that cancels the call. A delay of 0 means: once waiting I/O has had its turn. */
  after(delayMs: number, call: () => void): () => void;
}

export interface ReaderEvents {
  /** Committed messages in order, as frames that are good only during the call. */
  batch(index: number, frames: Uint8Array): void;
  /** All before this offset has been handed over, and the partition had no more. */
  end(index: number, offset: number): void;
}

/** Reads input partitions by explicit assignment. It outlasts lost brokers, and never skips a message. */
export interface InputReader {
  /** Partitions are numbered from 0 in the order in which they are added. */
  add(position: Position): void;
  /** A paused partition soon hands over nothing more. */
  setPaused(index: number, isPaused: boolean): void;
  /** Hands over what has arrived. Throws when reading cannot go on, as when a position has expired from the log. */
  drain(events: ReaderEvents): void;
  close(): Promise<void>;
}

/** `wake` is called whenever `drain` has something new. */
export type OpenReader = (wake: () => void) => Promise<InputReader>;

/** The offsets up to which a `read_committed` consumer can read now, fresh from the brokers. */
export type ProbeEnds = (partitions: readonly TopicPartition[]) => Promise<number[]>;

export interface OutgoingRecord {
  topic: string;
  /** Places the record by murmur2. */
  key: string | null;
  value: Uint8Array;
  correlationId: string;
}
