// All that the scheduler knows. Times that end in Ns are event times; the others are monotonic, except `nowMs`.
import type { Batch } from "../batch.js";
import type { TopicKind } from "../ports.js";

export interface PartitionView {
  /** In the core. */
  readonly index: number;
  readonly kind: TopicKind;
  /** The next batch, if one is queued. */
  readonly head: (Batch & { readonly arrivedMs: number; readonly nextOffset: number }) | undefined;
  /** Where the reader found the end, if all before that is ingested. More may have been written since. */
  readonly drainedToOffset: number | undefined;
  /** When a turn of live input last left it at its end. */
  readonly drainedMs: number;
  /** Its greatest event time; 0 before its first event, and always for input bars. */
  readonly newestNs: bigint;
  /** When `newestNs` last rose, or else when reading began. */
  readonly advancedMs: number;
  /** Of the event that was last ingested or stopped at: its time, or an input bar's end. */
  readonly reachedNs: bigint;
  /** Whether a limit stopped ingestion before the event at `reachedNs`, which is then the next one. */
  readonly isStopped: boolean;
  /** Whether its last step ended because it had come too far ahead of the others. */
  readonly ranAhead?: boolean;
  /** What the core was last told; undefined until it is told. */
  readonly isIdle: boolean | undefined;
}

/** The brokers' reply to the question of where the partitions end. */
export interface Probe {
  readonly startedMs: number;
  endOffset(index: number): number | undefined;
  /** What lies before this offset was written before the probe began. */
  earlierEndOffset?(index: number): number | undefined;
}

/** Input that is still being written, whose silences only the clock can tell. */
export interface LiveInput {
  readonly mode: "live";
  readonly monotonicMs: number;
  readonly idleTimeoutMs: number;
  /** Whether each trade gives a signal. */
  readonly emitsTicks: boolean;
  /** When a trade or quote was last accepted or moved event time, or else when reading began. */
  readonly acceptedMs: number;
  readonly probe: Probe | undefined;
  /** The watermark before the first ingest step after that probe. */
  readonly watermarkAtProbeNs: bigint;
}

/** A range of input that is all there. Each partition is stopped before its next event, or else finished. */
export interface RecordedInput {
  readonly mode: "recorded";
  /** How much event time a partition takes in one step. */
  readonly strideMs: number;
  /** Trades and quotes after this are left unread. */
  readonly untilNs: bigint;
}

export interface View<Input = LiveInput | RecordedInput> {
  readonly input: Input;
  /** The wall clock. */
  readonly nowMs: number;
  /** Those that are read. */
  readonly partitions: readonly PartitionView[];
  /** Of the core, which also has the partitions of topics that are no longer read. */
  readonly partitionCount: number;
  readonly toleranceNs: bigint;
  readonly driftNs: bigint;
  readonly watermarkNs: bigint;
  readonly newestEventNs: bigint;
  /** The watermark at which the next window closes, or NEVER_NS. */
  readonly nextCloseNs: bigint;
  /** The event time that brings the next provisional results, or NEVER_NS. */
  readonly nextPreviewNs: bigint;
}

/** Only trades and quotes move the watermark. */
export function hasWatermark({ kind }: PartitionView): boolean {
  return kind !== "bars";
}

export function holdsWatermark(partition: PartitionView): boolean {
  return hasWatermark(partition) && !partition.isIdle;
}
