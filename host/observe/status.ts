// The reply of /v1/status. Times are RFC 3339, and null while unknown.
import type { ToleranceAdvice } from "../engine/tallies.js";

export interface PartitionStatus {
  shard: number;
  /** A topic, or the name of a feed. */
  topic: string;
  partition: number;
  /** Its newest event minus the tolerance. Partitions of input bars have none. */
  watermark: string | null;
  /** How far that is behind the clock. */
  lag_ms: number | null;
  /** The time since its newest event time last rose. */
  silent_ms: number;
  /** Messages that are written and not yet ingested. */
  unread: number | null;
  /** Offsets from the start of an open transaction on, which cannot be read until it ends. */
  uncommitted: number | null;
  /** `idle` and `bars` hold no output back. */
  state: "active" | "idle" | "bars" | "disconnected";
  /** Whether it is the one that its shard's watermark waits for. */
  holds_watermark: boolean;
  /** The partition's state in plain words. */
  note: string;
}

export interface ShardStatus {
  shard: number;
  watermark: string | null;
  lag_ms: number | null;
  newest_event: string | null;
  /** For how long input has waited while the watermark stood still. */
  stalled_ms: number;
  /** The time since an event was last accepted. */
  silent_ms: number;
  symbols: number;
  checkpoint_age_ms: number | null;
}

export interface Verdict {
  state: "flowing" | "slow" | "stalled" | "quiet" | "closed" | "disconnected" | "starting" | "standby";
  /** One or two sentences that answer "why has nothing come out?". */
  text: string;
  /** The partition to blame, if one is. */
  holder: { topic: string; partition: number } | null;
}

export interface SinkReport {
  name: string;
  active: boolean;
  lag: number;
  /** Null while it works. */
  fault: string | null;
}

export interface Status {
  time: string;
  mode: "service" | "live" | "demo";
  ready: boolean;
  market_open: boolean;
  tolerance_ms: number;
  idle_timeout_ms: number | null;
  verdict: Verdict;
  shards: ShardStatus[];
  partitions: PartitionStatus[];
  /** These count from the start of this process. */
  counts: Record<
    | "accepted"
    | "duplicate"
    | "ignored"
    | "late"
    | "rejected"
    | "corrections"
    | "bars"
    | "signals"
    | "alerts"
    | "retractions",
    number
  >;
  sinks: SinkReport[];
  tolerance_advice: ToleranceAdvice | null;
}
