// One engine in this process, without Kafka, for `live` and `demo`. It runs on the service's scheduler and monitor.

import type { Core } from "../engine/core.js";
import { systemClock } from "../log/clock.js";
import { LiveDriver } from "../log/live-driver.js";
import { MemoryLog } from "../log/memory-log.js";
import { PartitionedCore } from "../log/partitioned-core.js";
import type { Prober } from "../log/prober.js";
import { type HealthServer, type HttpSettings, serveHealth } from "../observe/http.js";
import type { Logger } from "../observe/logger.js";
import { type EngineWatch, Monitor } from "../observe/monitor.js";
import type { ResultStage } from "../observe/readings.js";
import type { EngineSettings } from "../settings/index.js";
import { SignalBoard } from "../ui/board/signal-board.js";
import { monitorRoutes } from "../ui/routes.js";
import { preloadHistory } from "./history.js";

const TURN_MS = 25;
const SILENT: Logger = { info() {}, warn() {}, error() {} };

export interface LocalEngineOptions {
  settings: EngineSettings & { watermarkIdleTimeoutMs: number; historyFile?: string | undefined };
  mode: "live" | "demo";
  /** Stands where a topic's name would. */
  feed: string;
  /** Serves the live page and the other routes. */
  http?: HttpSettings | undefined;
  partitions?: number;
  /** Without it, the market never closes. */
  isMarketOpen?(timeMs: number): boolean;
}

export class LocalEngine {
  /** For its output and counts. */
  readonly core: Core;
  readonly monitor: Monitor;
  /** Of the live page. */
  url: string | undefined;
  /** What the history file gave, in words. */
  preloaded: string | undefined;
  readonly #log = new MemoryLog();
  readonly #driver: LiveDriver;
  readonly #watch: EngineWatch;
  #stage: ResultStage | undefined;
  #server: HealthServer | undefined;
  #turns: NodeJS.Timeout | undefined;
  #fault: string | undefined;
  /** A step that threw is still queued, and must not be applied twice. */
  #failure: { error: unknown } | undefined;

  static async start(options: LocalEngineOptions): Promise<LocalEngine> {
    const engine = new LocalEngine(options);
    const { http } = options;
    const { historyFile } = options.settings;
    if (historyFile !== undefined) {
      engine.preloaded = await preloadHistory(historyFile, engine.core).catch(async (error) => {
        await engine.close();
        throw error;
      });
    }
    if (http) {
      const routes = monitorRoutes(engine.monitor, engine.#attachBoard(options.settings));
      engine.#server = await serveHealth(http, SILENT, () => engine.#fault, routes).catch(async (error) => {
        await engine.close();
        throw error;
      });
      engine.url = engine.#server.url;
    }
    engine.#turns = setInterval(() => {
      if (engine.#fault === undefined && !engine.#failure) engine.#turn();
    }, TURN_MS);
    return engine;
  }

  private constructor({ settings, mode, feed, partitions = 1, isMarketOpen }: LocalEngineOptions) {
    const idleTimeoutMs = settings.watermarkIdleTimeoutMs;
    const core = new PartitionedCore(settings);
    this.core = core.core;
    this.#driver = new LiveDriver({
      core,
      reader: this.#log,
      prober: this.#prober(),
      clock: systemClock,
      idleTimeoutMs,
    });
    // A record that names its kind, or has a quote's or a bar's fields, is read as such among trades too.
    for (let partition = 0; partition < partitions; partition++) {
      this.#driver.read({ topic: feed, partition, kind: "trades", offset: 0 });
    }
    this.monitor = new Monitor({
      ...{ mode, toleranceMs: settings.maxOutOfOrderMs, idleTimeoutMs },
      whyNotReady: () => this.#fault,
      isMarketOpen: isMarketOpen ?? (() => true),
    });
    this.#watch = this.monitor.watch(0, {
      core: this.core,
      partitions: () => this.#driver.readings.map((each) => ({ ...each, offsets: undefined, fault: this.#fault })),
    });
  }

  /** Whole JSON lines; the last needs no line end. */
  write(bytes: Uint8Array, partition = 0): void {
    this.#log.appendLines(partition, bytes);
    this.#turn();
  }

  /** A feed that cannot be read is not idle: while the fault lasts, no window closes by the clock. */
  setFault(cause: string | undefined): void {
    if (cause === this.#fault) return;
    this.#fault = cause;
    this.#driver.restartSilence();
    if (!this.#failure) this.#turn();
  }

  /** Windows that are open stay so. */
  async close(): Promise<void> {
    clearInterval(this.#turns);
    this.#watch.end();
    this.monitor.close();
    await this.#server?.close();
  }

  /** There is no broker to ask: while the feed is connected, nothing waits anywhere else. */
  #prober(): Prober {
    return {
      latest: () =>
        this.#fault === undefined ? { startedMs: systemClock.monotonicMs(), endOffset: () => 0 } : undefined,
      probe() {},
      // Input may wait unread in a socket.
      stalled: () => this.#driver.restartSilence(),
    };
  }

  /** The page shows the forming bar, whatever the user's output has. */
  #attachBoard(settings: EngineSettings): SignalBoard {
    const board = SignalBoard.of(settings);
    const stage = board.newStage();
    this.core.output.onFormingRows((rows) => stage.add(rows));
    this.#stage = stage;
    return board;
  }

  #turn(): void {
    if (this.#failure) throw this.#failure.error;
    const { signals } = this.core.counts;
    try {
      while (this.#driver.turn().waitMs === 0);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
    if (this.core.counts.signals > signals) this.#watch.publishing()(true);
    this.#stage?.seal()();
  }
}
