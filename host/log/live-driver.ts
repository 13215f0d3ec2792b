// Runs the scheduler over input that is still being written: it supplies the clock and the probes, and applies the steps.
import type { PartitionReading } from "../observe/readings.js";
import type { Clock } from "./clock.js";
import type { FrameRun } from "./frames.js";
import { Intake } from "./intake.js";
import type { PartitionedCore } from "./partitioned-core.js";
import { type InputPartition, type InputReader, isSamePartition, type TopicPartition } from "./ports.js";
import type { Prober } from "./prober.js";
import { Progress } from "./progress.js";
import { roomsInCore } from "./rooms.js";
import { nextSilentMs, probeIntervalMs } from "./scheduler/idleness.js";
import { restMs } from "./scheduler/rest.js";
import { schedule } from "./scheduler/schedule.js";
import { nextSilenceStepMs } from "./scheduler/silence.js";
import { hasWatermark, type LiveInput, type Probe, type View } from "./scheduler/view.js";
import type { Step } from "./step.js";

/** Turns come at least this often, so a much longer gap between two is a stall. */
const LONGEST_WAIT_MS = 100;
const STALL_MS = 500;
/** A turn ends after this much input, so that commits and signals are not kept waiting. */
const TURN_BYTES = 4 << 20;

export interface LiveDriverOptions {
  core: PartitionedCore;
  reader: InputReader;
  prober: Prober;
  clock: Clock;
  idleTimeoutMs: number;
  /** Gets each step once it is applied. An ingest step's batch is valid only during the call. */
  onStep?(step: Step, taken: FrameRun): void;
  /** Ends the turn after a step, when there is no room for what another would give. */
  isFull?(): boolean;
}

/** What follows a turn. */
export interface Pause {
  /** How long the next turn can wait, unless input arrives. */
  waitMs: number;
  /** How long input that arrives may stay unread. */
  restMs: number;
}

const NO_PAUSE: Pause = { waitMs: 0, restMs: 0 };

export class LiveDriver {
  readonly #options: LiveDriverOptions;
  readonly #intake: Intake;
  readonly #progress: Progress;
  #turnMs: number;
  #acceptedMs: number;
  /** The last probe after which something was ingested, and the watermark until then. */
  #probed: { probe: Probe | undefined; watermarkNs: bigint } | undefined;

  constructor(options: LiveDriverOptions) {
    this.#options = options;
    this.#intake = new Intake(options.reader, roomsInCore(options.core.core.wasm));
    this.#progress = new Progress(options.core, this.#intake);
    this.#turnMs = options.clock.monotonicMs();
    this.#acceptedMs = this.#turnMs;
  }

  get fillRatio(): number {
    return this.#intake.fillRatio;
  }

  get readings(): PartitionReading[] {
    return this.#progress.partitions.map(({ position, newestNs, isIdle, drainedToOffset }) => {
      const { topic, partition, kind, offset } = position;
      const holdsBars = kind === "bars";
      const offsets = { next: offset, drainedTo: drainedToOffset };
      return { topic, partition, holdsBars, newestNs, isIdle: isIdle === true && !holdsBars, offsets };
    });
  }

  isReading(partition: TopicPartition): boolean {
    return this.#progress.partitions.some(({ position }) => isSamePartition(position, partition));
  }

  /** Starts to read a partition: from the core's offset if the core has it, and otherwise from this one. */
  read(partition: InputPartition): void {
    const { core, clock } = this.#options;
    const known = core.partitions.findIndex((each) => isSamePartition(each, partition));
    if (known < 0) this.#apply({ kind: "add", partition });
    this.#progress.read(known < 0 ? core.partitions.length - 1 : known, clock.monotonicMs());
  }

  /** The time until now counts as no silence. */
  restartSilence(): void {
    this.#acceptedMs = this.#options.clock.monotonicMs();
    for (const partition of this.#progress.partitions) partition.advancedMs = this.#acceptedMs;
  }

  /** Takes steps until none is due or the turn is full. */
  turn(): Pause {
    const { clock, prober } = this.#options;
    const monotonicMs = clock.monotonicMs();
    if (monotonicMs - this.#turnMs > STALL_MS) prober.stalled();
    this.#turnMs = monotonicMs;
    this.#intake.fill(monotonicMs);
    const isFinished = this.#takeSteps();
    this.#intake.throttle();
    this.#noteEnds();

    const view = this.#view();
    const intervalMs = probeIntervalMs(view);
    if (Number.isFinite(intervalMs)) prober.probe(this.#progress.partitions.filter(hasWatermark), intervalMs);
    if (!isFinished) return NO_PAUSE;
    const dueMs = Math.min(nextSilentMs(view), nextSilenceStepMs(view));
    return { waitMs: Math.max(1, Math.min(LONGEST_WAIT_MS, Math.ceil(dueMs - monotonicMs))), restMs: restMs(view) };
  }

  /** Returns false if the turn was full before all that is due was done. */
  #takeSteps(): boolean {
    let ingestedBytes = 0;
    for (let steps = schedule(this.#view()); steps.length > 0; steps = schedule(this.#view())) {
      for (const step of steps) {
        ingestedBytes += this.#apply(step).sizeBytes;
        if (ingestedBytes >= TURN_BYTES || this.#options.isFull?.()) return false;
      }
    }
    return true;
  }

  #noteEnds(): void {
    for (const partition of this.#progress.partitions) {
      const { index, position, drainedToOffset: offset } = partition;
      if (offset === undefined) continue;
      partition.drainedMs = this.#turnMs;
      // Otherwise a quiet partition's offset would stay before its last marker, and look lost once that expires.
      if (offset > position.offset) this.#apply({ kind: "skip", index, offset });
    }
  }

  #apply(step: Step): FrameRun {
    const { core, prober, onStep } = this.#options;
    const { acceptedEvents, newestEventNs } = core;
    if (step.kind === "ingest") this.#probed = { probe: prober.latest(), watermarkNs: this.#watermarkAtProbeNs() };
    const taken = this.#progress.apply(step, this.#turnMs);
    // A trade between sessions is ignored but moves the watermark, and silence is counted on from there.
    const endsSilence = core.acceptedEvents > acceptedEvents || core.newestEventNs > newestEventNs;
    if (step.kind === "ingest" && endsSilence && hasWatermark(this.#progress.at(step.index))) {
      this.#acceptedMs = this.#turnMs;
    }
    onStep?.(step, taken);
    return taken;
  }

  #watermarkAtProbeNs(): bigint {
    const { core, prober } = this.#options;
    return this.#probed && this.#probed.probe === prober.latest() ? this.#probed.watermarkNs : core.watermarkNs;
  }

  #view(): View<LiveInput> {
    const { core, clock, prober, idleTimeoutMs } = this.#options;
    const input: LiveInput = {
      mode: "live",
      monotonicMs: this.#turnMs,
      idleTimeoutMs,
      emitsTicks: core.core.settings.emit === "tick",
      acceptedMs: this.#acceptedMs,
      probe: prober.latest(),
      watermarkAtProbeNs: this.#watermarkAtProbeNs(),
    };
    return this.#progress.view(input, clock.nowMs());
  }
}
