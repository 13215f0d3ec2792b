import { type FeedLimits, NEVER_NS, type PartitionedCore } from "../../engine/partitioned-core.js";
import type { Idleness } from "./idleness.js";
import type { Intake, PartitionQueue } from "./intake.js";
import type { Step } from "./journal.js";
import type { Clock } from "./ports.js";

const NS_PER_MS = 1_000_000n;
/** Turns come at least this often, so a longer gap is a stall. */
const LONGEST_WAIT_MS = 100;
const STALL_MS = 500;
/** A turn ends after this much input, so that commits and signals are not kept waiting. */
const TURN_BYTES = 1 << 20;
const LEAST_BURST_NS = 1000n * NS_PER_MS;

// biome-ignore-start lint/complexity/useMathMinMax: Math.min takes no bigint
function least(...timesNs: bigint[]): bigint {
  return timesNs.reduce((a, b) => (b < a ? b : a), NEVER_NS);
}

function greater(a: bigint, b: bigint): bigint {
  return a > b ? a : b;
}
// biome-ignore-end lint/complexity/useMathMinMax: as above

/** Decides which partition is fed next and how far: alignment, idleness, and input bars that wait for their quotes. */
export class Feeder {
  readonly #core: PartitionedCore;
  readonly #intake: Intake;
  readonly #idleness: Idleness;
  readonly #clock: Clock;
  readonly #record: (step: Step) => void;
  readonly #toleranceNs: bigint;
  readonly #driftNs: bigint;
  /** Per queue: the time of the event that it last applied or stopped at. */
  readonly #reachedNs = new Map<PartitionQueue, bigint>();
  /** The queues that stopped before the event at `#reachedNs`. */
  readonly #waiting = new Set<PartitionQueue>();
  #idle = new Set<PartitionQueue>();
  #idleKey: string | undefined;
  #proof = { atMs: Number.NEGATIVE_INFINITY, watermarkNs: 0n };
  #needsProof = false;
  #turnMs: number;
  #acceptedMs: number;

  constructor(core: PartitionedCore, intake: Intake, idleness: Idleness, clock: Clock, record: (step: Step) => void) {
    this.#core = core;
    this.#intake = intake;
    this.#idleness = idleness;
    this.#clock = clock;
    this.#record = record;
    this.#toleranceNs = BigInt(core.core.settings.maxOutOfOrderMs) * NS_PER_MS;
    this.#driftNs = BigInt(core.core.settings.maxDriftMs) * NS_PER_MS;
    this.#turnMs = clock.monotonicMs();
    this.#acceptedMs = this.#turnMs;
  }

  isIdle(queue: PartitionQueue): boolean {
    return this.#idle.has(queue);
  }

  /** Feeds some of what has arrived. Answers how long the next turn can wait, unless more arrives. */
  turn(): number {
    const monotonicMs = this.#clock.monotonicMs();
    if (monotonicMs - this.#turnMs > STALL_MS) this.#idleness.distrust(monotonicMs);
    this.#turnMs = monotonicMs;
    this.#intake.fill(monotonicMs);
    const timed = this.#intake.queues.filter(({ partition }) => partition.kind !== "bars");
    this.#updateIdleness(timed);

    let fedBytes = 0;
    for (let sizeBytes = this.#feedNext(); sizeBytes !== undefined; sizeBytes = this.#feedNext()) {
      fedBytes += sizeBytes;
      if (fedBytes >= TURN_BYTES) break;
    }
    this.#intake.throttle();
    if (fedBytes > 0) return 0;
    if (this.#needsProof) this.#updateIdleness(timed);
    const closeMs = timed.length === this.#idle.size ? this.#closeByClock() : Number.POSITIVE_INFINITY;
    const nextMs = Math.min(closeMs, this.#idleness.nextSilentMs(timed, monotonicMs));
    return Math.max(1, Math.min(LONGEST_WAIT_MS, Math.ceil(nextMs - monotonicMs)));
  }

  #updateIdleness(timed: readonly PartitionQueue[]): void {
    this.#idle = new Set(this.#idleness.update(timed, this.#turnMs, this.#needsProof));
    this.#needsProof = false;
    // A partition whose topic is no longer read must not hold the watermark.
    const active = new Set(timed.filter((queue) => !this.#idle.has(queue)).map(({ index }) => index));
    const indexes = [...this.#core.partitions.keys()].filter((index) => !active.has(index));
    if (indexes.join() !== this.#idleKey) {
      const nowMs = this.#clock.nowMs();
      this.#idleKey = indexes.join();
      this.#core.setIdle(indexes, nowMs);
      this.#record(["idle", indexes, nowMs]);
    }
    if (this.#proof.atMs !== this.#idleness.provenMs) {
      this.#proof = { atMs: this.#idleness.provenMs, watermarkNs: this.#core.watermarkNs };
    }
  }

  /** Answers the monotonic time at which the next window is due. */
  #closeByClock(): number {
    const dueMs = (): number =>
      this.#acceptedMs + Number((this.#core.nextCloseNs - this.#core.watermarkNs) / NS_PER_MS + 1n);
    if (this.#turnMs >= dueMs()) {
      const silenceMs = Math.round(this.#turnMs - this.#acceptedMs);
      const nowMs = this.#clock.nowMs();
      this.#core.closeAfterSilence(silenceMs, nowMs);
      this.#record(["close", silenceMs, nowMs]);
    }
    return dueMs();
  }

  /** Feeds the partition that is furthest behind. Answers the bytes fed, or undefined when none can go on. */
  #feedNext(): number | undefined {
    const core = this.#core;
    const ready = this.#intake.queues.filter(({ batches }) => batches.length > 0);
    const newestNs = new Map(ready.map((queue) => [queue, core.newestNs(queue.index)]));
    ready.sort((a, b) => Number((newestNs.get(a) ?? 0n) - (newestNs.get(b) ?? 0n)));
    for (const queue of ready) {
      const limits = this.#limitsFor(queue);
      const isAhead = (newestNs.get(queue) ?? 0n) - this.#toleranceNs > limits.pauseAfterNs;
      if (isAhead || (this.#waiting.has(queue) && this.#reached(queue) > limits.lastNs)) continue;
      return this.#feed(queue, limits);
    }
    return undefined;
  }

  #feed(queue: PartitionQueue, limits: FeedLimits): number {
    const core = this.#core;
    const frames = queue.batches[0]?.frames ?? new Uint8Array(0);
    const newestNs = core.newestNs(queue.index);
    const accepted = core.acceptedEvents;
    const nowMs = this.#clock.nowMs();
    const run = core.feed(queue.index, frames, nowMs, limits);
    queue.consume(run.sizeBytes);
    if (run.messages > 0) this.#record(["feed", queue.index, run.nextOffset, run.messages, nowMs]);
    if (core.newestNs(queue.index) > newestNs) this.#idleness.noteRaised(queue, this.#turnMs);
    if (core.acceptedEvents > accepted && queue.partition.kind !== "bars") this.#acceptedMs = this.#turnMs;
    if (core.reachedNs > 0n) this.#reachedNs.set(queue, core.reachedNs);
    if (run.sizeBytes < frames.length && core.reachedNs > limits.lastNs) this.#waiting.add(queue);
    else this.#waiting.delete(queue);
    return run.sizeBytes;
  }

  #reached(queue: PartitionQueue): bigint {
    return this.#reachedNs.get(queue) ?? 0n;
  }

  #ofKind(kind: "quotes" | "bars"): PartitionQueue[] {
    return this.#intake.queues.filter(({ partition }) => partition.kind === kind);
  }

  #limitsFor(queue: PartitionQueue): FeedLimits {
    if (queue.partition.kind === "bars") return { pauseAfterNs: NEVER_NS, lastNs: this.#quotesReadThroughNs() };
    const barsNs = queue.partition.kind === "quotes" ? this.#limitForBarsNs(queue) : NEVER_NS;
    return { pauseAfterNs: this.#alignedLimitNs(queue), lastNs: least(barsNs, this.#provenLimitNs(queue)) };
  }

  /** The watermark may jump within a batch, so the limit follows the other partitions, which hold it. */
  #alignedLimitNs(queue: PartitionQueue): bigint {
    const others = this.#intake.queues.filter(
      (other) => other !== queue && other.partition.kind !== "bars" && !this.#idle.has(other),
    );
    if (others.length === 0) return NEVER_NS;
    const slowestNs = least(...others.map(({ index }) => this.#core.newestNs(index))) - this.#toleranceNs;
    return greater(slowestNs, this.#core.watermarkNs) + this.#driftNs;
  }

  #quotesReadThroughNs(): bigint {
    const active = this.#ofKind("quotes").filter((queue) => !this.#idle.has(queue));
    return least(
      ...active.map((queue) => greater(this.#core.newestNs(queue.index), this.#reached(queue)) - this.#toleranceNs),
    );
  }

  /** Quotes must not run so far ahead of unread input bars that the ones those need are forgotten. */
  #limitForBarsNs(queue: PartitionQueue): bigint {
    const unread = this.#ofKind("bars").filter((bars) => !bars.isDrained);
    const neededNs = least(...unread.map((bars) => this.#reached(bars)));
    const limitNs = least(neededNs + greater(this.#toleranceNs, this.#driftNs));
    if (!this.#waiting.has(queue) || this.#reached(queue) <= limitNs) return limitNs;
    // The bars may wait for other quotes that are paused until this partition moves. Those hold the watermark, so
    // nothing is forgotten if it takes one step.
    const isCircular = this.#ofKind("quotes").some((other) => {
      const watermarkNs = this.#core.newestNs(other.index) - this.#toleranceNs;
      return other.batches.length > 0 && watermarkNs < neededNs && watermarkNs > this.#alignedLimitNs(other);
    });
    return isCircular ? this.#reached(queue) : limitNs;
  }

  /**
   * What arrived after the idle partitions were last proved empty may move time only about as fast as the clock.
   * A faster burst is a backlog, of which they may have their part, so it waits for a new proof.
   */
  #provenLimitNs(queue: PartitionQueue): bigint {
    if (this.#idle.size === 0 || (queue.batches[0]?.arrivedMs ?? 0) <= this.#proof.atMs) return NEVER_NS;
    const elapsedNs = BigInt(Math.ceil(this.#turnMs - this.#proof.atMs)) * NS_PER_MS;
    const limitNs = this.#proof.watermarkNs + this.#toleranceNs + elapsedNs + LEAST_BURST_NS;
    if (this.#waiting.has(queue) && this.#reached(queue) > limitNs) this.#needsProof = true;
    return limitNs;
  }
}
