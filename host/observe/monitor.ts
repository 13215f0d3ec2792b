import { Tally } from "../../assembly/layout.js";
import { REJECT_REASONS } from "../engine/records.js";
import { Tallies } from "../engine/tallies.js";
import { formatInstant, SECOND_MS } from "../time.js";
import type { Logger } from "./logger.js";
import { Metrics } from "./metrics.js";
import type { ResultStage, Surroundings, WatchedEngine } from "./readings.js";
import { logReject } from "./sampling.js";
import { ShardWatch } from "./shard-watch.js";
import { SignalTimer } from "./signal-timer.js";
import type { Status } from "./status.js";
import { judge } from "./verdict.js";

const SAMPLE_MS = 250;

export interface MonitorOptions extends Surroundings {
  mode: Status["mode"];
  toleranceMs: number;
  idleTimeoutMs?: number;
  checkpointIntervalMs?: number;
  /** Receives each stall and every rejected event, so it must be `sampled`. */
  logger?: Logger;
  /** What each input topic carries. */
  channels?: ReadonlyMap<string | undefined, string>;
  newStage?(): ResultStage;
}

/** What the runner of one engine reports. */
export interface EngineWatch {
  /** Call this when publishing of the results so far begins, and call the returned function when it has ended. */
  publishing(): (isPublished: boolean) => void;
  checkpointSaved(tookMs: number, sizeBytes: number): void;
  checkpointFailed(): void;
  end(): void;
}

/** Collects the state of this process for /v1/status, /metrics and the log. */
export class Monitor {
  readonly metrics: Metrics;
  readonly #options: MonitorOptions;
  readonly #watches = new Set<ShardWatch>();
  readonly #tallies = new Tallies();
  readonly #sampling: NodeJS.Timeout;
  #hasLoggedStall = false;

  constructor(options: MonitorOptions) {
    this.#options = options;
    this.metrics = new Metrics(options.toleranceMs, () => ({
      status: this.status(),
      tallies: this.#tallies,
      watches: [...this.#watches],
      options,
    }));
    this.#sampling = setInterval(() => this.#sample(), SAMPLE_MS).unref();
  }

  /** Starts watching an engine. What it counted earlier, for example during a recovery, is left out. */
  watch(shard: number, engine: WatchedEngine): EngineWatch {
    const { output, wasm } = engine.core;
    const { metrics } = this;
    const watch = new ShardWatch(shard, engine, this.#options.idleTimeoutMs ?? null);
    const timer = new SignalTimer(metrics, this.#options.toleranceMs);
    const stage = this.#options.newStage?.();
    Tallies.take(wasm);
    this.#watches.add(watch);
    output.onRows((rows) => {
      timer.add(rows);
      stage?.add(rows);
    }, "monitor");
    const { logger, channels } = this.#options;
    if (logger) output.onReject((letter) => logReject(logger, letter, channels?.get(letter.topic)));
    return {
      publishing() {
        const [time, show] = [timer.start(), stage?.seal()];
        return (isPublished) => {
          if (!isPublished) return metrics.count("transaction_failures_total");
          time();
          show?.();
        };
      },
      checkpointSaved(tookMs, sizeBytes) {
        watch.checkpoint = { savedMs: performance.now(), sizeBytes };
        metrics.observe("checkpoint_seconds", tookMs);
      },
      checkpointFailed: () => metrics.count("checkpoint_failures_total"),
      end: () => {
        this.#tallies.add(Tallies.take(wasm));
        this.#watches.delete(watch);
      },
    };
  }

  status(): Status {
    const { mode, toleranceMs, idleTimeoutMs, sinks } = this.#options;
    const tallies = this.#tallies;
    for (const { engine } of this.#watches) tallies.add(Tallies.take(engine.core.wasm));
    const evidence = this.#evidence();
    const count = (...outcomes: string[]) => tallies.count(outcomes);
    return {
      ...{ time: formatInstant(Date.now()), mode, ready: evidence.whyNotReady === undefined },
      ...{ market_open: evidence.isMarketOpen, tolerance_ms: toleranceMs, idle_timeout_ms: idleTimeoutMs ?? null },
      ...{ verdict: judge(evidence), shards: evidence.shards, partitions: evidence.partitions },
      counts: {
        ...{ accepted: count("accepted"), duplicate: count("duplicate"), ignored: count("ignored") },
        ...{ late: count("late"), rejected: count(...REJECT_REASONS), corrections: tallies.cell(Tally.Corrections) },
        ...tallies.alerts,
        ...{ bars: tallies.cell(Tally.Bars), signals: tallies.cell(Tally.Signals) },
      },
      sinks: (sinks?.() ?? []).map(({ name, isActive, lagRecords, cause }) => {
        return { name, active: isActive, lag: lagRecords, fault: cause };
      }),
      tolerance_advice: tallies.advise(toleranceMs),
    };
  }

  close(): void {
    clearInterval(this.#sampling);
    this.metrics.close();
  }

  #sampleShards() {
    const brokers = this.#options.brokers?.();
    return [...this.#watches].map((watch) => ({
      ...watch.sample(brokers),
      isFull: (watch.engine.fill?.().output ?? 0) >= 1,
    }));
  }

  #evidence(samples = this.#sampleShards()) {
    const { toleranceMs, whyNotReady, isMarketOpen } = this.#options;
    return {
      shards: samples.map(({ shard }) => shard),
      partitions: samples.flatMap(({ partitions }) => partitions()),
      backpressured: samples.filter(({ isFull }) => isFull).map(({ shard }) => shard.shard),
      ...{ toleranceMs, whyNotReady: whyNotReady(), isMarketOpen: isMarketOpen(Date.now()) },
      outputBlocks: this.#options.outputBlocks?.() ?? new Map(),
      hasBrokers: this.#options.brokers?.()?.up !== 0,
    };
  }

  #sample(): void {
    const samples = this.#sampleShards();
    if (samples.some(({ isFull }) => isFull)) this.metrics.count("backpressure_seconds_total", SAMPLE_MS / SECOND_MS);
    // It is normal for a silent partition to hold output back for up to the idle timeout.
    const ordinaryMs = 2 * Math.min(this.#options.idleTimeoutMs ?? 0, 5000);
    const shard = samples.map((each) => each.shard).find(({ stalled_ms }) => stalled_ms > Math.max(ordinaryMs, 5000));
    if (shard && !this.#hasLoggedStall) {
      const { text: cause, holder } = judge(this.#evidence(samples));
      const { watermark, lag_ms } = shard;
      this.#options.logger?.warn(
        { shard: shard.shard, ...holder, watermark, lag_ms, cause },
        "the watermark is stalled",
      );
    } else if (!shard && this.#hasLoggedStall) this.#options.logger?.info({}, "the watermark is no longer stalled");
    this.#hasLoggedStall = shard !== undefined;
  }
}
