import type { Logger } from "../observe/logger.js";
import type { ServiceSettings } from "../settings/service.js";
import { ClientKeeper, type KeptClient } from "./client-keeper.js";
import { connectionConfig, LOW_LATENCY } from "./config.js";
import type { Kafka } from "./library.js";
import { type ProducerOptions, routeByKey } from "./producer/client.js";
import { openProducer } from "./producer/index.js";
import type { Watchdog } from "./watchdog.js";

const MAX_QUEUED_RECORDS = 100_000;
const MAX_QUEUED_KIB = 16 * 1024;
/** By then a provisional signal is of no use to anybody. */
const MAX_AGE_MS = 2000;
const BETWEEN_WARNINGS_MS = 60_000;
const CLOSE_TIMEOUT_MS = 100;

interface LiveProducer extends KeptClient {
  send(block: Uint8Array): void;
}

async function openLiveProducer(
  kafka: Kafka,
  logger: Logger,
  { settings, topic, onUndelivered }: Omit<ProducerOptions, "config" | "topicConfig">,
): Promise<LiveProducer> {
  /** A producer is pinged only after it has dropped signals. */
  let isSuspect = false;
  const producer = await openProducer(kafka, logger, {
    settings,
    topic,
    config: {
      ...LOW_LATENCY,
      ...connectionConfig(settings),
      "linger.ms": 0,
      // A retry could put a signal behind the one that replaces it.
      retries: 0,
      "queue.buffering.max.messages": MAX_QUEUED_RECORDS,
      "queue.buffering.max.kbytes": MAX_QUEUED_KIB,
    },
    topicConfig: { acks: 1, partitioner: "murmur2_random", "message.timeout.ms": MAX_AGE_MS },
    onUndelivered(error, records) {
      isSuspect = true;
      onUndelivered(error, records);
    },
  });
  // A record's route is its stream, of which only signals come.
  const routes = [topic, topic].map(routeByKey);
  return {
    send: (block) => producer.sendNow(routes, block),
    async ping() {
      if (isSuspect) await producer.ping();
      isSuspect = false;
    },
    close: () => producer.close(CLOSE_TIMEOUT_MS),
  };
}

/** Sends provisional signals at once, for all shards of a process. What cannot be sent is dropped and logged. */
export class LivePublisher {
  readonly #keeper: ClientKeeper<LiveProducer>;

  private constructor(keeper: ClientKeeper<LiveProducer>) {
    this.#keeper = keeper;
  }

  static async open(
    kafka: Kafka,
    settings: ServiceSettings,
    topic: string,
    logger: Logger,
    watchdog: Watchdog,
  ): Promise<LivePublisher> {
    let droppedSinceStart = 0;
    let warnedMs = Number.NEGATIVE_INFINITY;
    const onUndelivered: ProducerOptions["onUndelivered"] = ({ message: cause }, records) => {
      droppedSinceStart += records;
      if (performance.now() - warnedMs < BETWEEN_WARNINGS_MS) return;
      warnedMs = performance.now();
      logger.warn({ topic, cause, droppedSinceStart }, "provisional signals are being dropped");
    };
    const open = () => openLiveProducer(kafka, logger, { settings, topic, onUndelivered });
    return new LivePublisher(new ClientKeeper(await open(), { record: watchdog.watch("live"), open }));
  }

  readonly send = (block: Uint8Array): void => this.#keeper.current.send(block);

  close(): Promise<void> {
    return this.#keeper.close();
  }
}
