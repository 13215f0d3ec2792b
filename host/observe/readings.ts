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
  /** The next offset to feed, and where the reader last found the end; absent for a feed. */
  offsets?: { next: number; drainedTo: number | undefined };
  /** Why it cannot be read. */
  fault?: string | undefined;
}

export interface EngineProbe {
  core: Core;
  partitions(): PartitionReading[];
  /** From 0 to 1. Input pauses while the output's is 1. */
  fill?(): { input: number; output: number };
}

export interface BrokerReading {
  up: number;
  leaderlessPartitions: number;
  /** Where a `read_committed` consumer sees the partition's end, if a broker has said so lately. */
  endOffset(topic: string, partition: number): number | undefined;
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
  /** Of its own process. */
  residentBytes: number;
  /** Of the last failure, while it lasts. */
  cause: string | null;
}

export interface ForwarderReading {
  /** Of its newest status message. */
  timeMs: number;
  isHealthy: boolean;
}

/** Asked at each scrape, so nothing here may wait. */
export interface Surroundings {
  whyNotReady(): string | undefined;
  isMarketOpen(timeMs: number): boolean;
  brokers?(): BrokerReading | undefined;
  sinks?(): SinkReading[];
  forwarder?(): ForwarderReading | undefined;
}

/** Holds one engine's results back from readers until they are committed. */
export interface ResultStage {
  add(rows: ResultRows): void;
  /** Sets apart all that was added. The answer shows it to readers; if it is never called, they never see it. */
  seal(): () => void;
}
