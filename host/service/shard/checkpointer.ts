import type { Core } from "../../engine/core.js";
import { sealSavedInSlices } from "../../engine/snapshot.js";
import type { EngineWatch } from "../../observe/monitor.js";
import type { Checkpoint } from "../recovery/checkpoint.js";
import type { ShardContext } from "../recovery/context.js";

/** Uploads one checkpoint at a time, beside the stream. A failure only makes the next recovery longer. */
export class Checkpointer {
  /** No journal record that is still to be written will lie before this. */
  journalOffset: number;
  /** Never rejects. */
  uploading: Promise<void> | undefined;
  readonly #context: ShardContext;
  readonly #watch: EngineWatch | undefined;
  #dueMs: number;
  #preparing: Generator<void, void> | undefined;

  constructor(context: ShardContext, journalOffset: number, isDueAtOnce: boolean, watch: EngineWatch | undefined) {
    this.#watch = watch;
    this.#context = context;
    this.journalOffset = journalOffset;
    this.#dueMs = context.clock.monotonicMs() + (isDueAtOnce ? 0 : context.settings.checkpointIntervalMs);
  }

  /** Returns whether to save now. Once a checkpoint is due, each call takes one short step towards that. */
  prepare(core: Core): boolean {
    if (this.uploading || this.#context.clock.monotonicMs() < this.#dueMs) return false;
    this.#preparing ??= core.prepareSave();
    if (this.#preparing.next().done) return true;
    this.#context.alarm.wake();
    return false;
  }

  /** Only once the checkpoint's transaction has committed. `isLast`: the shard stops, and publishes nothing more. */
  upload(checkpoint: Checkpoint, isLast: boolean, core: Core): void {
    const { clock, settings, logger, shard } = this.#context;
    const startedMs = clock.monotonicMs();
    this.#preparing = undefined;
    this.uploading = this.#save(checkpoint, startedMs)
      .then(() => {
        // Not after a failure: an upload that has timed out may still be reading this memory.
        core.recycle(checkpoint);
        return isLast ? this.#context.checkpoints.markStop(checkpoint) : this.#prune(checkpoint);
      })
      .catch((error: Error) => {
        this.#watch?.checkpointFailed();
        logger.warn({ shard, seq: checkpoint.seq, cause: error.message }, "checkpoint failed");
      })
      .finally(() => {
        this.#dueMs = Math.max(
          startedMs + settings.checkpointIntervalMs,
          clock.monotonicMs() + settings.checkpointPauseMs,
        );
        this.uploading = undefined;
      });
  }

  async #save(checkpoint: Checkpoint, startedMs: number): Promise<void> {
    const { checkpoints, clock, logger, shard } = this.#context;
    const sealing = sealSavedInSlices(checkpoint);
    let sealed = sealing.next();
    for (; !sealed.done; sealed = sealing.next()) await new Promise<void>((resolve) => clock.after(0, resolve));
    const name = await checkpoints.save(checkpoint, sealed.value);
    const durationMs = Math.round(clock.monotonicMs() - startedMs);
    this.#watch?.checkpointSaved(durationMs, sealed.value.length);
    logger.info({ shard, checkpoint: name, sizeBytes: sealed.value.length, durationMs }, "checkpoint saved");
  }

  /** Not at a stop, where a standby waits. The next checkpoint prunes as much. */
  async #prune(checkpoint: Checkpoint): Promise<void> {
    const { checkpoints, log, logger, settings, shard } = this.#context;
    try {
      const neededOffset = await checkpoints.prune(checkpoint.lineage, settings.checkpointsKept);
      if (!checkpoint.lineage.isJournalled) return;
      this.journalOffset = await log.journalEnd();
      if (neededOffset !== undefined) await log.pruneJournal(neededOffset);
    } catch (error) {
      logger.warn({ shard, cause: (error as Error).message }, "pruning failed");
    }
  }
}
