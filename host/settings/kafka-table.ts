import { brokers, filePath, id, properties, secretText, topic } from "./service-types.js";
import type { Table } from "./setting.js";
import { oneOf } from "./value-types.js";

/** What any command needs that reads or writes the input topics. */
export const KAFKA_INPUT_TABLE = {
  kafkaBootstrap: { type: brokers, default: "localhost:9092", help: "Kafka brokers to connect to first" },
  clientId: { type: id, default: "tidemark", help: "The name under which the brokers know this client" },
  kafkaSecurity: {
    type: oneOf("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"),
    default: "PLAINTEXT",
    help: "Protocol of the brokers' listener. SSL means TLS",
  },
  kafkaSaslMech: {
    type: oneOf("SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"),
    default: "SCRAM-SHA-512",
    help: "SASL mechanism",
  },
  kafkaUsername: { type: id, help: "SASL user name" },
  kafkaPassword: { type: secretText, secret: true, help: "SASL password" },
  kafkaCaFile: {
    type: filePath,
    otherwise: "the system's authorities",
    help: "PEM certificates of the authorities that the brokers are verified against",
  },
  kafkaCertFile: { type: filePath, help: "PEM client certificate" },
  kafkaKeyFile: { type: filePath, help: "PEM private key of the client certificate" },
  kafkaKeyPassword: { type: secretText, secret: true, help: "Password of that private key" },
  kafkaProperties: {
    type: properties,
    secret: true,
    otherwise: "none",
    help: "Further librdkafka properties for every client. Those that the guarantees rest on are refused",
  },
  tradesTopic: { type: topic, default: "torghut.trades.v1", help: "Input topic of trades" },
  quotesTopic: { type: topic, help: "Input topic of quotes" },
  bars1mTopic: { type: topic, help: "Input topic of ready-made bars" },
} as const satisfies Table;
