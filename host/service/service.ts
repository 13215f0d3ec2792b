import { once } from "node:events";
import { Admin } from "../kafka/admin/admin.js";
import { BrokerWatch } from "../kafka/broker-watch.js";
import { checkFeatures } from "../kafka/config.js";
import { Group } from "../kafka/group.js";
import { loadKafka } from "../kafka/library.js";
import { LivePublisher } from "../kafka/live-publisher.js";
import { logFailedRenewals } from "../kafka/login/tokens.js";
import { checkPlacement } from "../kafka/placement.js";
import { configuredRegistry } from "../kafka/registry.js";
import { kafkaShardLog } from "../kafka/shard-log.js";
import { TopicKeeper } from "../kafka/topic-keeper.js";
import { inputPartitions, prepareTopics } from "../kafka/topics.js";
import { Watchdog } from "../kafka/watchdog.js";
import { systemClock } from "../log/clock.js";
import type { Logger } from "../observe/logger.js";
import { sampled } from "../observe/sampling.js";
import type { ServiceSettings } from "../settings/service.js";
import { configuredSinks } from "../sinks/index.js";
import { openStateStore } from "../store/index.js";
import { SinkProcess } from "./followers/sink-process.js";
import { startMonitoring } from "./monitoring.js";
import { retry } from "./retry.js";
import { Shard } from "./shard/shard.js";
import { checkShardCount, prepareRoutes, savepointLoader } from "./startup.js";
import { ForwarderWatch } from "./status/forwarder.js";
import { StatusTracker } from "./status/tracker.js";
import { Supervisor } from "./supervisor.js";

/** Runs until the signal aborts, then commits, saves checkpoints and resolves. Rejects on a fatal error. */
export async function serve(
  settings: ServiceSettings,
  warnings: readonly string[],
  fullLog: Logger,
  signal: AbortSignal,
): Promise<void> {
  const { kafkaDeliveryGuarantee: guarantee, groupId, shards } = settings;
  fullLog.info({ guarantee, group: groupId, shards }, "starting");
  for (const warning of warnings) fullLog.warn({}, warning);
  const logger = sampled(fullLog);
  const kafka = await loadKafka();
  checkFeatures(kafka, settings);
  logFailedRenewals(settings, logger);
  let whyNotReady = (): string | undefined => "starting";
  let supervisor: Supervisor | undefined;
  let sinks: SinkProcess[] = [];
  let brokers: BrokerWatch | undefined;
  let topics: TopicKeeper | undefined;
  let forwarder: ForwarderWatch | undefined;
  const watchdog = new Watchdog(logger);
  const monitoring = await startMonitoring(settings, logger, watchdog, {
    whyNotReady: () => (signal.aborted ? "stopping" : whyNotReady()),
    outputBlocks: () => supervisor?.outputBlocks ?? new Map(),
    brokers: () => brokers?.reading,
    forwarder: () => forwarder?.reading,
    sinks: () => sinks.map(({ status }) => status),
  });
  const waitFor = <Result>(what: string, work: () => Promise<Result>): Promise<Result> => {
    signal.throwIfAborted();
    whyNotReady = () => `waiting for ${what}`;
    return retry(work, signal, ({ message }) => logger.warn({ cause: message }, `waiting for ${what}`));
  };

  const admin = new Admin(kafka, settings);
  let connected: Group | undefined;
  let live: LivePublisher | undefined;
  try {
    const group = await waitFor("Kafka", () => Group.connect(kafka, settings, watchdog));
    connected = group;
    const store = await openStateStore(settings.checkpointDir, settings);
    await waitFor("the checkpoint store", () => checkShardCount(settings, store));
    await waitFor("Kafka", async () => {
      await prepareTopics(kafka, admin, settings, logger);
      if (settings.shards > 1) await checkPlacement(kafka, settings, await inputPartitions(admin, settings));
    });
    brokers = new BrokerWatch(admin, settings);
    if (settings.feedStatusTopic) forwarder = new ForwarderWatch(kafka, settings, settings.feedStatusTopic, logger);
    const schemas = configuredRegistry(settings);
    const { routes, statusSchemaId } = await waitFor("the schema registry", () => prepareRoutes(settings, schemas));
    const { liveTopic } = settings;
    if (liveTopic !== undefined) {
      live = await waitFor("Kafka", () => LivePublisher.open(kafka, settings, liveTopic, logger, watchdog));
      routes.live = live.send;
    }

    const createShard = (shard: number): Shard => {
      const { statusTopic } = settings;
      return new Shard({
        shard,
        settings,
        routes,
        store,
        logger,
        monitor: monitoring.monitor,
        clock: systemClock,
        log: kafkaShardLog({ kafka, group, admin, settings, logger, schemas }, shard),
        savepoint: savepointLoader(settings, shard),
        observer:
          statusTopic === undefined
            ? undefined
            : new StatusTracker({ settings, shard, schemaId: statusSchemaId, nowMs: Date.now() }),
      });
    };
    const failure = new AbortController();
    supervisor = new Supervisor(createShard, logger, (error) => failure.abort(error), monitoring.rebalanced);
    signal.throwIfAborted();
    sinks = configuredSinks(settings).map((name) => new SinkProcess(name, settings, logger));
    const parts = [group, supervisor, ...sinks];
    whyNotReady = () => parts.map((part) => part.whyNotReady).find((reason) => reason !== undefined);
    topics = new TopicKeeper({ kafka, admin, settings, logger, failed: supervisor.failed });
    group.join(supervisor);
    await Promise.race([once(signal, "abort"), once(failure.signal, "abort")]);
    await supervisor.stop();
    failure.signal.throwIfAborted();
  } catch (error) {
    if (!signal.aborted || (error as Error).name !== "AbortError") throw error;
  } finally {
    await Promise.all([
      connected?.close(),
      Promise.all([brokers?.close(), topics?.close()]).then(() => admin.close()),
      live?.close(),
      forwarder?.close(),
      ...sinks.map((sink) => sink.stop()),
    ]);
    await monitoring.close();
  }
}
