import { DAY_MS } from "../time.js";
import { ENGINE_TABLE } from "./engine-table.js";
import { KAFKA_INPUT_TABLE } from "./kafka-table.js";
import { dates, host, httpUrl, id, label, secretText, topic } from "./service-types.js";
import type { Table } from "./setting.js";
import { SINK_TABLE } from "./sink-table.js";
import { STATE_TABLE } from "./state-table.js";
import { integer, matching, oneOf } from "./value-types.js";

export { KAFKA_INPUT_TABLE };

export const RUN_TABLE = {
  groupId: { type: id, default: "tidemark", help: "Consumer group under which input offsets are committed" },
  shards: {
    type: integer(1, 1024),
    default: 1,
    help: "Engines that share the input partitions. It must divide each input topic's partition count",
  },
  microbarsTopic: { type: topic, default: "torghut.ta.bars.1s.v1", help: "Output topic of bars" },
  signalsTopic: { type: topic, default: "torghut.ta.signals.v1", help: "Output topic of signals" },
  alertsTopic: {
    type: topic,
    otherwise: "<group>.alerts",
    help: "Output topic of alerts, created when missing. Without alerts it is not used",
  },
  liveTopic: {
    type: topic,
    help: "Output topic of provisional signals, sent outside transactions. Without it they go with the finals",
  },
  statusTopic: { type: topic, help: "Output topic of status heartbeats" },
  feedStatusTopic: { type: topic, help: "Input topic of the forwarder's status messages, which go to the metrics" },
  dlqTopic: { type: topic, otherwise: "<group>.dlq", help: "Output topic of dead letters, created when missing" },
  journalTopic: {
    type: topic,
    otherwise: "<group>.journal",
    help: "Topic of the recovery journal, created when missing",
  },
  autoOffsetReset: {
    type: oneOf("earliest", "latest"),
    default: "latest",
    help: "Where reading begins when the group has no offset",
  },
  warmupMs: {
    type: integer(0, 366 * DAY_MS),
    default: 0,
    help: "How much past input a start without state reads first, publishing nothing, to warm the indicators up",
  },
  historyFile: {
    type: matching(/^.+$/, "path", "the path of a file or a folder"),
    flag: "history",
    help: "Past bars that warm the indicators up and are not published. The service reads them at a start without state",
  },
  watermarkIdleTimeoutMs: {
    type: integer(1, DAY_MS),
    default: 5000,
    help: "A partition that is read to its end and silent for this long no longer holds bars back",
  },
  kafkaDeliveryGuarantee: {
    type: oneOf("EXACTLY_ONCE", "AT_LEAST_ONCE", "NONE"),
    default: "EXACTLY_ONCE",
    help: "How often a result reaches the output topics when a process crashes",
  },
  kafkaTransactionTimeoutMs: {
    type: integer(1000, DAY_MS),
    default: 120_000,
    help: "The brokers abort a transaction that is open for this long",
  },
  kafkaReader: {
    type: oneOf("auto", "plain"),
    default: "auto",
    help: "How Kafka is read and written: auto goes through the add-on if it is compiled, plain through node-rdkafka",
  },
  fromSavepoint: { type: label, help: "Rewind to this savepoint. It acts once, also when the setting stays" },
  freshStart: { type: label, help: "Drop the state and start cold. It acts once for each name that you choose" },
} as const satisfies Table;

export const REGISTRY_TABLE = {
  schemaRegistryUrl: { type: httpUrl, help: "Schema registry, for Avro input and output" },
  schemaRegistryUsername: { type: id, help: "User name for the registry's basic authentication" },
  schemaRegistryPassword: { type: secretText, secret: true, help: "Password for the registry's basic authentication" },
  maxUnknownSchemaMessages: {
    type: integer(0, 1_000_000),
    default: 10,
    help: "A longer run of Avro messages whose schemas the registry does not give stops the reading; 0 never does",
  },
  outputFormat: {
    type: oneOf("json", "avro"),
    otherwise: "avro with a registry, else json",
    help: "Encoding of bars, signals, alerts and heartbeats",
  },
} as const satisfies Table;

export const OBSERVE_TABLE = {
  sourceLagDegradedAfterMs: {
    type: integer(0, 366 * DAY_MS),
    default: 300_000,
    alsoInSeconds: true,
    help: "The heartbeat says degraded when the market is open and the newest event is older than this",
  },
  marketHolidays: { type: dates, otherwise: "none", help: "Days without trading, beside the NYSE's own holidays" },
  httpHost: { type: host, default: "127.0.0.1", help: "Address on which probes, metrics and the live page are served" },
  httpPort: { type: integer(0, 65_535), default: 8080, help: "Their port; 0 takes any free port" },
  httpToken: { type: secretText, secret: true, help: "Bearer token that every route but the two probes then asks for" },
  logLevel: {
    type: oneOf("debug", "info", "warn", "error", "silent"),
    default: "info",
    help: "The least severe lines that are logged",
  },
} as const satisfies Table;

/** Every setting there is. */
export const SERVICE_TABLE = {
  ...ENGINE_TABLE,
  ...KAFKA_INPUT_TABLE,
  ...RUN_TABLE,
  ...REGISTRY_TABLE,
  ...STATE_TABLE,
  ...SINK_TABLE,
  ...OBSERVE_TABLE,
};

/** Set by deployments of the Flink job. They are accepted, so that such a manifest needs no edit. */
export const FLINK_ONLY_VARIABLES: readonly string[] = [
  "TA_PARALLELISM",
  "TA_RESET_LEGACY_1S_SIGNAL_STATE",
  "TA_CLICKHOUSE_SINK_PARALLELISM",
  "TA_CLICKHOUSE_SCHEMA_INIT_MAX_RETRIES",
  "TA_CLICKHOUSE_SCHEMA_INIT_RETRY_DELAY_MS",
  "TA_CLICKHOUSE_SCHEMA_INIT_STRICT",
];
