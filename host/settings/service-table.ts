import { ENGINE_TABLE } from "./engine-table.js";
import type { Table } from "./setting.js";
import { DAY_MS, integer, matching, oneOf } from "./value-types.js";

const BROKER = String.raw`(\w+://)?([\w.-]+|\[[\da-fA-F:.]+\])(:\d{1,5})?`;

const brokers = matching(
  new RegExp(`^${BROKER}( *, *${BROKER}){0,99}$`),
  "host:port,...",
  "a comma-separated list of 1 to 100 brokers, each host:port",
);
const topic = matching(/^(?!\.\.?$)[\w.-]{1,249}$/, "topic", "a topic name: 1 to 249 letters, digits, '.', '_' or '-'");
const id = matching(/^\P{Cc}{1,200}$/u, "id", "text of 1 to 200 characters");

/** What any command needs that reads or writes the input topics. */
export const KAFKA_INPUT_TABLE = {
  kafkaBootstrap: { type: brokers, default: "localhost:9092", help: "Kafka brokers to connect to first" },
  clientId: { type: id, default: "tidemark", help: "The name under which the brokers know this client" },
  tradesTopic: { type: topic, default: "torghut.trades.v1", help: "Input topic of trades" },
  quotesTopic: { type: topic, help: "Input topic of quotes" },
  bars1mTopic: { type: topic, help: "Input topic of ready-made bars" },
} as const satisfies Table;

export const RUN_TABLE = {
  groupId: { type: id, default: "tidemark", help: "Consumer group under which input offsets are committed" },
  microbarsTopic: { type: topic, default: "torghut.ta.bars.1s.v1", help: "Output topic of bars" },
  signalsTopic: { type: topic, default: "torghut.ta.signals.v1", help: "Output topic of signals" },
  autoOffsetReset: {
    type: oneOf("earliest", "latest"),
    default: "latest",
    help: "Where reading begins when the group has no offset",
  },
  watermarkIdleTimeoutMs: {
    type: integer(1, DAY_MS),
    default: 5000,
    help: "A partition that is read to its end and silent for this long no longer holds bars back",
  },
} as const satisfies Table;

/** Every setting there is. */
export const SERVICE_TABLE = { ...ENGINE_TABLE, ...KAFKA_INPUT_TABLE, ...RUN_TABLE };

/** Set by deployments of the Flink job. They are accepted, so that such a manifest needs no edit. */
export const FLINK_ONLY_VARIABLES: readonly string[] = [
  "TA_PARALLELISM",
  "TA_RESET_LEGACY_1S_SIGNAL_STATE",
  "TA_CLICKHOUSE_SINK_PARALLELISM",
  "TA_CLICKHOUSE_SCHEMA_INIT_MAX_RETRIES",
  "TA_CLICKHOUSE_SCHEMA_INIT_RETRY_DELAY_MS",
  "TA_CLICKHOUSE_SCHEMA_INIT_STRICT",
];
