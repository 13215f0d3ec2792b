// What a running engine and its surroundings tell the monitor.
import type { Core } from "../engine/core.js";
import type { ResultRows } from "../engine/result-rows.js";

export interface PartitionReading {
  topic: string;
  partition: number;
  holdsBars: boolean;
  /** 0 before its first event. */
  newestNs: bigint;
  isIdle: boolean;
  /** The next offset to ingest, and where the reader last found the end; absent for an exchange's feed. */
  offsets?: { next: number; drainedTo: number | undefined };
  /** Why it cannot be read. */
  fault?: string | undefined;
}

export interface WatchedEngine {
  core: Core;
  partitions(): PartitionReading[];
  /** How full the input and output queues are, from 0 to 1. Input pauses while the output's is 1. */
  fill?(): { input: number; output: number };
}

export interface BrokerReading {
  up: number;
  leaderlessPartitions: number;
  /** Where a `read_committed` consumer sees the partition's end, if a broker has said so lately. */
  endOffset(topic: string, partition: number): number | undefined;
  /** Where it ends with any open transaction included. It was asked first, so it exceeds `endOffset` only if one is open. */
  highWatermark(topic: string, partition: number): number | undefined;
}

export interface SinkReading {
  name: string;
  /** False on a standby. */
  isActive: boolean;
  /** Offsets of the output topics that are not yet stored. */
  lagRecords: number;
  rows: number;
  flushes: number;
  flushSeconds: number;
  failures: number;
  failuresInRow: number;
  /** The resident memory of the sink's process. */
  residentBytes: number;
  /** The cause of the last failure, until the sink works again. */
  cause: string | null;
}

export interface ForwarderReading {
  /** The time of its newest status message. */
  timeMs: number;
  isHealthy: boolean;
}

/** Why a shard's output does not get through. */
export interface OutputBlock {
  forMs: number;
  /** Otherwise a commit is still under way. */
  hasFailed: boolean;
  cause: string;
}

/** These are called at each scrape, so none of them may block. */
export interface Surroundings {
  whyNotReady(): string | undefined;
  isMarketOpen(timeMs: number): boolean;
  brokers?(): BrokerReading | undefined;
  /** By shard. */
  outputBlocks?(): ReadonlyMap<number, OutputBlock>;
  clientReplacements?(): number;
  sinks?(): SinkReading[];
  forwarder?(): ForwarderReading | undefined;
}

/** Holds one engine's results back from readers until they are committed. */
export interface ResultStage {
  add(rows: ResultRows): void;
  /** Sets apart all rows added so far. Readers see them only once the returned function is called. */
  seal(): () => void;
}
