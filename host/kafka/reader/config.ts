import type { ConsumerGlobalConfig } from "node-rdkafka";
import type { ServiceSettings } from "../../settings/service.js";
import { connectionConfig, LOW_LATENCY } from "../config.js";

const KIB = 1024;
const MIB = 1024 * KIB;
/** Every fetch lists all partitions, and costs the broker accordingly. Up to this many, it need not wait to fill. */
export const FEW_PARTITIONS = 32;

const TUNING: ConsumerGlobalConfig = {
  "fetch.wait.max.ms": 4,
  "fetch.queue.backoff.ms": 5,
  "fetch.error.backoff.ms": 100,
  ...LOW_LATENCY,
};

/** The user's properties cannot change these. */
const RULES: ConsumerGlobalConfig = {
  "isolation.level": "read_committed",
  "enable.partition.eof": true,
  "enable.auto.commit": false,
  "enable.auto.offset.store": false,
  "allow.auto.create.topics": false,
};

/**
 * To a consumer, message.max.bytes is no limit: larger messages still come. But it caps the first buffer for unpacking an
 * lz4 batch, which then grows by copying, so it is as high as librdkafka allows.
 */
function withUnpackingRoom<Config extends ConsumerGlobalConfig>(config: Config): Config {
  const fetchBytes = Number(config["fetch.max.bytes"]);
  return { ...config, "message.max.bytes": Math.min(4 * MIB, fetchBytes || 16 * KIB) };
}

function share(totalBytes: number, partitions: number, leastBytes: number, greatestBytes: number): number {
  return Math.floor(Math.min(greatestBytes, Math.max(leastBytes, totalBytes / partitions)));
}

/** With a live topic, the milliseconds that a fetch waits to fill matter more than the load of many small ones. */
function fetchThreshold(settings: ServiceSettings, areFetchesCheap: boolean): ConsumerGlobalConfig {
  const isLive = settings.liveTopic !== undefined && settings.emit !== "final";
  return { "fetch.min.bytes": isLive || areFetchesCheap ? 1 : 16 * KIB };
}

/**
 * The properties of a node-rdkafka consumer, whose partitions share one queue. It needs a group id, but never joins.
 */
export function plainConfig(settings: ServiceSettings): ConsumerGlobalConfig {
  return withUnpackingRoom({
    ...TUNING,
    ...fetchThreshold(settings, false),
    "fetch.max.bytes": MIB,
    "max.partition.fetch.bytes": 256 * KIB,
    "queued.max.messages.kbytes": (4 * MIB) / KIB,
    "queued.min.messages": 20_000,
    ...connectionConfig(settings),
    ...RULES,
    "group.id": settings.groupId,
  });
}

/** The properties of a client with a queue per partition. librdkafka's limits then apply to each queue separately. */
export function fetcherConfig(settings: ServiceSettings, partitions: number): object {
  const queueBytes = share(3 * MIB, partitions, 16 * KIB, 2 * MIB);
  return withUnpackingRoom({
    ...TUNING,
    ...fetchThreshold(settings, partitions <= FEW_PARTITIONS),
    // One queued message keeps the whole fetch response in memory.
    "fetch.max.bytes": share(128 * MIB, partitions, 128 * KIB, 4 * MIB),
    "max.partition.fetch.bytes": share(768 * KIB, partitions, 8 * KIB, 512 * KIB),
    // A backlog empties a full queue within milliseconds.
    "fetch.queue.backoff.ms": 2,
    "queued.max.messages.kbytes": Math.floor(queueBytes / KIB),
    "queued.min.messages": Math.floor(queueBytes / 256),
    // The plain reader leaves this off, because it can miss the error and would then skip the whole batch.
    "check.crcs": true,
    ...connectionConfig(settings),
    ...RULES,
    "group.id": undefined,
    "auto.offset.reset": "error",
  });
}
