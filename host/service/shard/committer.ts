import type { FrameRun } from "../../log/frames.js";
import type { Publisher } from "../../log/ports.js";
import type { Step } from "../../log/step.js";
import type { EngineWatch } from "../../observe/monitor.js";
import type { Checkpoint } from "../recovery/checkpoint.js";
import type { ShardContext } from "../recovery/context.js";
import { digestOutcome } from "../recovery/digests.js";
import { encodeJournalRecord, journalStepBytes, toJournalStep } from "../recovery/journal.js";
import type { Recovered } from "../recovery/recover.js";
import type { Checkpointer } from "./checkpointer.js";
import type { Outbox } from "./outbox.js";
import type { OutputHealth } from "./output-health.js";

/** Input stops while this much waits for the transaction before it. */
const MAX_WAITING_BYTES = 8 << 20;
/** A journal record ends with the step that passes this, and so stays well below the 1 MiB that a broker takes. */
const MAX_JOURNAL_BYTES = 256 << 10;
/** With no output, offsets are still committed this often, for lag tools. More often, such commits would delay bars. */
const QUIET_COMMIT_MS = 3000;
/** Output counts as flowing for this long. A checkpoint then goes with the next, which its own commit could hold up. */
const FLOWING_MS = 1250;

/** Commits output as soon as there is any. While one transaction is under way, the next one fills. */
export class Committer {
  readonly #context: ShardContext;
  readonly #shard: Recovered;
  readonly #outbox: Outbox;
  readonly #publisher: Publisher;
  readonly #checkpointer: Checkpointer;
  readonly #health: OutputHealth;
  readonly #watch: EngineWatch | undefined;
  #committing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;
  #committedMs: number;
  #outputMs = Number.NEGATIVE_INFINITY;
  #journalBytes: number;

  constructor(
    context: ShardContext,
    shard: Recovered,
    outbox: Outbox,
    publisher: Publisher,
    checkpointer: Checkpointer,
    health: OutputHealth,
    watch: EngineWatch | undefined,
  ) {
    this.#health = health;
    this.#watch = watch;
    this.#context = context;
    this.#shard = shard;
    this.#outbox = outbox;
    this.#publisher = publisher;
    this.#checkpointer = checkpointer;
    this.#journalBytes = shard.steps.reduce((sum, step) => sum + journalStepBytes(step), 0);
    this.#committedMs = context.clock.monotonicMs();
  }

  get fillRatio(): number {
    return Math.min(1, Math.max(this.#outbox.sizeBytes / MAX_WAITING_BYTES, this.#journalBytes / MAX_JOURNAL_BYTES));
  }

  get isFull(): boolean {
    return this.fillRatio === 1;
  }

  /** Adds a step that was applied to the next transaction's journal record. */
  record(step: Step, taken: FrameRun): void {
    const stored = toJournalStep(this.#shard.core, step, taken);
    if (stored === undefined) return;
    this.#shard.steps.push(stored);
    this.#journalBytes += journalStepBytes(stored);
  }

  /** Throws once a transaction has failed: the state is then ahead of what was committed, and worthless. */
  commitIfDue(): void {
    if (this.#failure) throw this.#failure.error;
    const isCheckpointDue = this.#checkpointer.prepare(this.#shard.core.core);
    if (this.#committing) return;
    const monotonicMs = this.#context.clock.monotonicMs();
    const hasOutput = this.#outbox.sizeBytes > 0;
    if (hasOutput) this.#outputMs = monotonicMs;
    const isQuietDue = this.#shard.steps.length > 0 && monotonicMs - this.#committedMs >= QUIET_COMMIT_MS;
    if (hasOutput || this.isFull || isQuietDue || (isCheckpointDue && monotonicMs - this.#outputMs >= FLOWING_MS)) {
      this.#commit(isCheckpointDue ? "periodic" : undefined);
    }
  }

  /** Commits what is left, and saves a checkpoint of it. */
  async finish(): Promise<void> {
    await this.#committing;
    const earlierUpload = this.#checkpointer.uploading;
    if (!this.#failure) this.#commit("last");
    await this.#committing;
    if (this.#failure) throw this.#failure.error;
    await Promise.all([this.#checkpointer.uploading, earlierUpload]);
  }

  #commit(checkpointing: "periodic" | "last" | undefined): void {
    const { clock, alarm, shard } = this.#context;
    const { core, lineage, topicIds } = this.#shard;
    const seq = ++this.#shard.seq;
    const steps = this.#shard.steps.splice(0);
    this.#journalBytes = 0;
    const { journalOffset } = this.#checkpointer;
    let checkpoint: Checkpoint | undefined;
    const moved = new Set(steps.map((step) => (step[0] === "feed" ? step[1] : -1)));
    this.#committedMs = clock.monotonicMs();
    const report = this.#watch?.publishing();
    const records = this.#outbox.take();
    this.#health.committing(lineage.id, seq, records.usedTopics);
    this.#committing = this.#publisher
      .publish({
        records,
        journal: lineage.isJournalled
          ? encodeJournalRecord({ lineage, seq, steps, outcome: digestOutcome(core), topicIds })
          : undefined,
        // A checkpoint commits them all, so that the group never forgets a quiet partition.
        offsets: core.partitions
          .filter((_, index) => checkpointing !== undefined || moved.has(index))
          .map(({ topic, partition, offset }) => ({ topic, partition, offset })),
      })
      .then(
        () => {
          this.#outbox.recycle(records);
          this.#health.committed();
          report?.(true);
          if (checkpoint) this.#checkpointer.upload(checkpoint, checkpointing === "last", core.core);
        },
        (error: unknown) => {
          report?.(false);
          this.#failure = { error };
        },
      )
      .finally(() => {
        this.#committing = undefined;
        alarm.wake();
      });
    // The state is copied while the transaction is on its way, and before any further step.
    if (checkpointing)
      checkpoint = { ...core.save(), lineage, shard, seq, journalOffset, topicIds, savedAtMs: clock.nowMs() };
  }
}
