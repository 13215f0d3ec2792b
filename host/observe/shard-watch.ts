import { Control } from "../../assembly/layout.js";
import { instantOrNull, toMs } from "../time.js";
import type { BrokerReading, PartitionReading, WatchedEngine } from "./readings.js";
import type { PartitionStatus, ShardStatus } from "./status.js";
import { describePartition } from "./verdict.js";

const lagMs = (timeMs: number): number | null => (timeMs > 0 ? Date.now() - timeMs : null);

/** When a value last changed, as far as sampling can tell. */
class Change {
  #value: unknown;
  #changedMs = performance.now();

  ageMs(value: unknown, nowMs = performance.now()): number {
    if (value !== this.#value) [this.#value, this.#changedMs] = [value, nowMs];
    return Math.max(0, Math.round(nowMs - this.#changedMs));
  }
}

function unreadOf({ topic, partition, offsets }: PartitionReading, brokers: BrokerReading | undefined): number | null {
  const endOffset = brokers?.endOffset(topic, partition);
  if (offsets === undefined || endOffset === undefined) return null;
  // Transaction markers leave offsets at the end that no message has.
  return Math.max(0, endOffset - Math.max(offsets.next, offsets.drainedTo ?? 0));
}

/** The reading may be older than what has been ingested, so only offsets beyond that count. */
function uncommittedOf(
  { topic, partition, offsets }: PartitionReading,
  brokers: BrokerReading | undefined,
): number | null {
  const [stableOffset, highWatermark] = [
    brokers?.endOffset(topic, partition),
    brokers?.highWatermark(topic, partition),
  ];
  if (offsets === undefined || stableOffset === undefined || highWatermark === undefined) return null;
  return Math.max(0, highWatermark - Math.max(stableOffset, offsets.next, offsets.drainedTo ?? 0));
}

/** Watches one running engine by sampling it, which adds no work for each event. */
export class ShardWatch {
  readonly engine: WatchedEngine;
  checkpoint: { savedMs: number; sizeBytes: number } | undefined;
  readonly #shard: number;
  readonly #idleTimeoutMs: number | null;
  readonly #startedMs = performance.now();
  readonly #watermark = new Change();
  readonly #accepted = new Change();
  readonly #newest: Change[] = [];
  #notWaitingMs = performance.now();

  constructor(shard: number, engine: WatchedEngine, idleTimeoutMs: number | null) {
    this.engine = engine;
    this.#shard = shard;
    this.#idleTimeoutMs = idleTimeoutMs;
  }

  /** The partitions are put into words only for whoever calls for them. */
  sample(brokers: BrokerReading | undefined): { shard: ShardStatus; partitions(): PartitionStatus[] } {
    const { wasm, settings } = this.engine.core;
    const readings = this.engine.partitions();
    const timed = readings.filter(({ holdsBars }) => !holdsBars);
    const newestMs = timed.reduce((most, { newestNs }) => Math.max(most, toMs(newestNs)), 0);
    const nowMs = performance.now();
    const silencesMs = readings.map(({ holdsBars, offsets, newestNs }, index) => {
      this.#newest[index] ??= new Change();
      return this.#newest[index].ageMs(holdsBars ? offsets?.next : newestNs, nowMs);
    });

    const describe = (reading: PartitionReading, index: number, holder?: PartitionReading): PartitionStatus => {
      const { topic, partition, holdsBars, newestNs, isIdle, fault } = reading;
      const watermarkMs = holdsBars || newestNs === 0n ? 0 : toMs(newestNs) - settings.maxOutOfOrderMs;
      const facts = {
        ...{ shard: this.#shard, topic, partition, watermark: instantOrNull(watermarkMs), lag_ms: lagMs(watermarkMs) },
        silent_ms: silencesMs[index] ?? 0,
        unread: unreadOf(reading, brokers),
        uncommitted: uncommittedOf(reading, brokers),
        state: fault ? "disconnected" : holdsBars ? "bars" : isIdle ? "idle" : "active",
        holds_watermark: reading === holder,
      } as const;
      const context = { behindMs: newestMs - toMs(newestNs), idleTimeoutMs: this.#idleTimeoutMs, fault };
      return { ...facts, note: describePartition(facts, context) };
    };
    const partitions = (): PartitionStatus[] => {
      const [holder] = timed.filter(({ isIdle }) => !isIdle).sort((a, b) => Number(a.newestNs - b.newestNs));
      return readings.map((reading, index) => describe(reading, index, holder));
    };

    const hasHeldWindows = toMs(wasm.exports.nextCloseNs()) <= newestMs - settings.maxOutOfOrderMs;
    const hasUnread = timed.some((reading) => unreadOf(reading, brokers) || uncommittedOf(reading, brokers));
    if (!hasHeldWindows && !hasUnread) this.#notWaitingMs = performance.now();
    const watermarkMs = toMs(wasm.watermarkNs);
    const shard = {
      ...{ shard: this.#shard, watermark: instantOrNull(watermarkMs), lag_ms: lagMs(watermarkMs) },
      newest_event: instantOrNull(newestMs),
      stalled_ms: Math.min(this.#watermark.ageMs(wasm.watermarkNs), Math.round(performance.now() - this.#notWaitingMs)),
      silent_ms: this.#accepted.ageMs(wasm.cell(Control.Accepted)),
      symbols: wasm.cell(Control.Symbols),
      checkpoint_age_ms: this.engine.fill
        ? Math.round(performance.now() - (this.checkpoint?.savedMs ?? this.#startedMs))
        : null,
    };
    return { shard, partitions };
  }
}
