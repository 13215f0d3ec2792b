// Keeps the scheduler's view of a core and its queues current, as steps are applied.
import { NS_PER_MS } from "../time.js";
import type { FrameRun } from "./frames.js";
import type { Intake, PartitionQueue } from "./intake.js";
import type { PartitionedCore } from "./partitioned-core.js";
import type { InputPartition, TopicKind } from "./ports.js";
import type { PartitionView, View } from "./scheduler/view.js";
import type { IngestStep, Step } from "./step.js";

export class PartitionProgress implements PartitionView {
  readonly index: number;
  readonly kind: TopicKind;
  /** The core's own, whose offset moves as it ingests. */
  readonly position: Readonly<InputPartition>;
  readonly queue: PartitionQueue;
  newestNs: bigint;
  advancedMs: number;
  drainedMs = Number.NEGATIVE_INFINITY;
  reachedNs = 0n;
  isStopped = false;
  ranAhead = false;
  isIdle: boolean | undefined;

  constructor(core: PartitionedCore, index: number, intake: Intake, monotonicMs: number, endOffset?: number) {
    const position = core.partitions[index];
    if (position === undefined) throw new RangeError(`there is no partition ${index}`);
    this.index = index;
    this.kind = position.kind;
    this.position = position;
    this.queue = intake.add(position, endOffset);
    this.newestNs = core.newestNs(index);
    this.advancedMs = monotonicMs;
  }

  get head(): PartitionView["head"] {
    return this.queue.head;
  }

  get drainedToOffset(): number | undefined {
    return this.queue.drainedToOffset;
  }
}

export class Progress {
  /** Those that are read, in the order in which reading began. */
  readonly partitions: PartitionProgress[] = [];
  readonly #core: PartitionedCore;
  readonly #intake: Intake;
  readonly #byIndex = new Map<number, PartitionProgress>();

  constructor(core: PartitionedCore, intake: Intake) {
    this.#core = core;
    this.#intake = intake;
  }

  /** Starts to read one of the core's partitions, from the core's offset up to `endOffset`. */
  read(index: number, monotonicMs: number, endOffset?: number): void {
    const partition = new PartitionProgress(this.#core, index, this.#intake, monotonicMs, endOffset);
    this.partitions.push(partition);
    this.#byIndex.set(index, partition);
  }

  at(index: number): PartitionProgress {
    const partition = this.#byIndex.get(index);
    if (partition === undefined) throw new RangeError(`partition ${index} is not read`);
    return partition;
  }

  view<Input>(input: Input, nowMs: number): View<Input> {
    const { core, partitions, watermarkNs, newestEventNs, nextCloseNs, nextPreviewNs } = this.#core;
    return {
      input,
      nowMs,
      partitions: this.partitions,
      partitionCount: partitions.length,
      toleranceNs: this.#toleranceNs,
      driftNs: BigInt(core.settings.maxDriftMs) * NS_PER_MS,
      watermarkNs,
      newestEventNs,
      nextCloseNs,
      nextPreviewNs,
    };
  }

  /** An ingest step's batch must be the start of its partition's queue. */
  apply(step: Step, monotonicMs: number): FrameRun {
    const taken = this.#core.apply(step);
    if (step.kind === "ingest") this.#noteIngested(step, taken, monotonicMs);
    if (step.kind === "idle") {
      const idle = new Set(step.indexes);
      for (const partition of this.partitions) partition.isIdle = idle.has(partition.index);
    }
    return taken;
  }

  get #toleranceNs(): bigint {
    return BigInt(this.#core.core.settings.maxOutOfOrderMs) * NS_PER_MS;
  }

  #noteIngested({ index, batch, limits }: IngestStep, taken: FrameRun, monotonicMs: number): void {
    const partition = this.at(index);
    const { reachedNs } = this.#core;
    const newestNs = this.#core.newestNs(index);
    if (newestNs > partition.newestNs) partition.advancedMs = monotonicMs;
    partition.newestNs = newestNs;
    if (reachedNs > 0n) partition.reachedNs = reachedNs;
    partition.isStopped = reachedNs > limits.lastNs && taken.sizeBytes < batch.frames.length;
    partition.ranAhead = newestNs - this.#toleranceNs > limits.pauseAfterNs;
    partition.queue.consume(taken.sizeBytes);
  }
}
