import { backoffMs } from "../../backoff.js";
import type { Counts } from "../../engine/records.js";
import type { ResultRows } from "../../engine/result-rows.js";
import { TidemarkError } from "../../errors.js";
import { Alarm } from "../../log/alarm.js";
import type { Clock } from "../../log/clock.js";
import { LiveDriver } from "../../log/live-driver.js";
import type { InputReader, Publisher, ShardLog } from "../../log/ports.js";
import { BrokerProber } from "../../log/prober.js";
import type { OutgoingRecord } from "../../log/record-blocks.js";
import type { Logger } from "../../observe/logger.js";
import type { Monitor } from "../../observe/monitor.js";
import type { OutputBlock } from "../../observe/readings.js";
import type { ServiceSettings } from "../../settings/service.js";
import type { Store } from "../../store/store.js";
import { Checkpoints } from "../recovery/checkpoints.js";
import type { ShardContext } from "../recovery/context.js";
import { type Recovered, recover } from "../recovery/recover.js";
import { Checkpointer } from "./checkpointer.js";
import { Committer } from "./committer.js";
import { Discovery } from "./discovery.js";
import { Outbox, type OutputRoutes } from "./outbox.js";
import { OutputHealth, STABLE_MS } from "./output-health.js";

const BACKPRESSURE_PAUSE = { waitMs: 100, restMs: 0 };
/** Longer than a publisher takes to end its last call and commit its offsets. */
const LONGEST_CLOSE_MS = 6000;
/** A commit that takes longer makes the process not ready. */
const OVERDUE_COMMIT_MS = 5000;

export interface ShardObserver {
  observe(rows: ResultRows): void;
  heartbeat(now: {
    nowMs: number;
    watermarkNs: bigint;
    newestEventNs: bigint;
    counts: Counts;
  }): OutgoingRecord | undefined;
}

export interface ShardOptions {
  shard: number;
  settings: ServiceSettings;
  routes: OutputRoutes;
  log: ShardLog;
  store: Store;
  /** Loads this shard's part of the savepoint that the settings name. */
  savepoint?: () => Promise<Uint8Array>;
  clock: Clock;
  logger: Logger;
  observer?: ShardObserver;
  monitor?: Monitor;
}

/** Unwinds a recovery that was stopped or revoked. */
class Abandoned extends Error {}

/** One engine with its journal and checkpoints. After any transient error it drops its state and recovers. */
export class Shard {
  #whyNotRunning: string | undefined = "recovering";
  readonly #health: OutputHealth;
  readonly #options: ShardOptions;
  readonly #context: ShardContext;
  #wanted: "run" | "stop" | "revoke" = "run";

  constructor(options: ShardOptions) {
    const { shard, settings, log, store, clock, logger } = options;
    const throwIfStopped = (): void => {
      if (this.#wanted !== "run") throw new Abandoned();
    };
    const checkpoints = new Checkpoints(store, settings.groupId, shard);
    this.#options = options;
    this.#health = new OutputHealth(clock, settings);
    this.#context = { shard, settings, log, checkpoints, clock, logger, alarm: new Alarm(clock), throwIfStopped };
  }

  get outputBlock(): OutputBlock | undefined {
    return this.#health.block;
  }

  /** Undefined while it runs and its commits succeed. */
  get whyNotReady(): string | undefined {
    const block = this.outputBlock;
    const isBlocked = block && (block.hasFailed || block.forMs >= OVERDUE_COMMIT_MS);
    return this.#whyNotRunning ?? (isBlocked ? `not publishing: ${block.cause}` : undefined);
  }

  /** Rejects only on a fatal error. */
  async run(): Promise<void> {
    const { clock, alarm, logger, shard } = this.#context;
    for (let failures = 0; this.#wanted === "run"; failures++) {
      const startedMs = clock.monotonicMs();
      try {
        await this.#runOnce();
      } catch (error) {
        if (error instanceof Abandoned) return;
        if (this.#wanted !== "run") return this.#endAfter(error as Error);
        if (error instanceof TidemarkError) throw error;
        if (this.#whyNotRunning === undefined && clock.monotonicMs() - startedMs > STABLE_MS) failures = 0;
        this.#whyNotRunning = `recovering after: ${(error as Error).message}`;
        this.#health.failed((error as Error).message);
        this.#options.monitor?.metrics.count("recoveries_total");
        logger.warn({ shard, cause: (error as Error).message }, "shard will recover");
        const retryMs = clock.monotonicMs() + backoffMs(failures);
        while (this.#wanted === "run" && clock.monotonicMs() < retryMs)
          await alarm.sleep(Math.ceil(retryMs - clock.monotonicMs()));
      }
    }
  }

  /** Commits and saves a checkpoint, and then lets `run` resolve. */
  stop(): void {
    if (this.#wanted === "run") this.#wanted = "stop";
    this.#context.alarm.wake();
  }

  /** Another process owns the shard now, so nothing more is written. */
  revoke(): void {
    this.#wanted = "revoke";
    this.#context.alarm.wake();
  }

  /** The errors of a revoked shard are to be expected, as its successor fences it. */
  #endAfter({ message: cause }: Error): void {
    const { logger, shard } = this.#context;
    if (this.#wanted === "stop")
      logger.warn({ shard, cause }, "the last commit failed: the next start recovers as after a crash");
  }

  async #runOnce(): Promise<void> {
    const context = this.#context;
    // Opening a publisher fences the owner, so a process that slept through its eviction must never get that far.
    await context.log.confirmLease();
    context.throwIfStopped();
    const publisher = await context.log.openPublisher();
    // Its thread starts while the state is rebuilt, which shortens a takeover. An error is thrown where it is awaited.
    const opening = context.log.openReader(context.alarm.wake);
    opening.catch(() => {});
    try {
      context.throwIfStopped();
      const recovered = await recover(context, publisher, this.#options.savepoint).catch(async (error) => {
        // To a process that froze in recovery, what the next owner has pruned since looks like lost state.
        if (error instanceof TidemarkError) await context.log.confirmLease();
        throw error;
      });
      context.throwIfStopped();
      await this.#stream(recovered, publisher, await opening);
    } finally {
      await this.#close(publisher, opening);
    }
  }

  /** A client that has lost its brokers may never finish closing. The next publisher fences what is left of it. */
  async #close(publisher: Publisher, opening: Promise<InputReader>): Promise<void> {
    let cancel = (): void => {};
    const timeout = new Promise<void>((resolve) => {
      cancel = this.#context.clock.after(LONGEST_CLOSE_MS, resolve);
    });
    await Promise.race([Promise.allSettled([publisher.close(), opening.then((reader) => reader.close())]), timeout]);
    cancel();
  }

  async #stream(recovered: Recovered, publisher: Publisher, reader: InputReader): Promise<void> {
    const context = this.#context;
    const { alarm, clock, log, logger, settings, shard } = context;
    const { observer, monitor, routes } = this.#options;
    const { core } = recovered;
    const outbox = new Outbox(core.core, routes);
    if (observer) core.core.output.onRows((rows) => observer.observe(rows));
    const isFull = (): boolean => committer.isFull;
    const driver: LiveDriver = new LiveDriver({
      core,
      reader,
      clock,
      prober: new BrokerProber(clock, (partitions) => log.highWatermarks(partitions), alarm.wake),
      idleTimeoutMs: settings.watermarkIdleTimeoutMs,
      isFull,
      onStep: (step, taken) => committer.record(step, taken),
    });
    const discovery = new Discovery(context, recovered, driver);
    const [journalOffset] = await Promise.all([log.journalEnd(), discovery.search()]);
    context.throwIfStopped();

    const watch = monitor?.watch(shard, {
      core: core.core,
      partitions: () => driver.readings,
      fill: () => ({ input: driver.fillRatio, output: committer.fillRatio }),
    });
    // The first checkpoint comes at once after a recovery, or a process that keeps crashing would have ever more to replay.
    const checkpointer = new Checkpointer(
      context,
      journalOffset,
      recovered.seq > 0 || recovered.steps.length > 0,
      watch,
    );
    const committer: Committer = new Committer(
      context,
      recovered,
      outbox,
      publisher,
      checkpointer,
      this.#health,
      watch,
    );
    this.#health.running(recovered);
    this.#whyNotRunning = undefined;
    logger.info({ shard, lineage: recovered.lineage.id, seq: recovered.seq }, "shard running");
    try {
      driver.restartSilence();
      for (let heartbeatMs = clock.monotonicMs(); this.#wanted === "run"; ) {
        discovery.update(isFull);
        const { waitMs, restMs } = isFull() ? BACKPRESSURE_PAUSE : driver.turn();
        if (observer && clock.monotonicMs() >= heartbeatMs && !isFull()) {
          heartbeatMs = clock.monotonicMs() + settings.checkpointIntervalMs;
          const { watermarkNs, newestEventNs } = core;
          const heartbeat = observer.heartbeat({
            nowMs: clock.nowMs(),
            watermarkNs,
            newestEventNs,
            counts: core.core.counts,
          });
          if (heartbeat) outbox.add(heartbeat);
        }
        committer.commitIfDue();
        // Output that waits for a transaction must follow it at once.
        await alarm.sleep(waitMs, outbox.sizeBytes > 0 ? 0 : restMs);
      }
      this.#whyNotRunning = "stopping";
      if (this.#wanted === "stop") await committer.finish();
    } finally {
      watch?.end();
    }
  }
}
