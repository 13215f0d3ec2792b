import { expect, test } from "vitest";
import { SettingError } from "../../host/errors.js";
import { resolveServiceSettings } from "../../host/settings/service.js";
import { tidemark } from "../cli/command.js";

const resolve = (environment) => resolveServiceSettings({ environment });

test("defaults that follow from other settings", () => {
  expect(resolve({ TA_GROUP_ID: "desk" })).toMatchObject({
    dlqTopic: "desk.dlq",
    journalTopic: "desk.journal",
    outputFormat: "json",
    savepointDir: "./tidemark-state/savepoints",
    s3PathStyle: false,
    marketHolidays: [],
  });
});

test("a manifest of the Flink job", () => {
  const settings = resolve({
    TA_KAFKA_SECURITY: "SASL_PLAINTEXT",
    TA_KAFKA_USERNAME: "torghut-ws",
    TA_KAFKA_PASSWORD: " sesame ",
    TA_KAFKA_DELIVERY_GUARANTEE: "at_least_once",
    TA_SCHEMA_REGISTRY_URL: "http://karapace.kafka:8081/",
    TA_CHECKPOINT_DIR: "s3a://flink-checkpoints/torghut/technical-analysis/",
    TA_S3_ENDPOINT: "http://minio.minio.svc.cluster.local:9000",
    TA_S3_SECURE: "false",
    TA_SOURCE_LAG_DEGRADED_AFTER_SEC: "60",
    TA_MARKET_HOLIDAYS: "2026-07-06, 2026-01-09",
  });
  expect(settings).toMatchObject({
    kafkaSaslMech: "SCRAM-SHA-512",
    kafkaPassword: " sesame ",
    kafkaDeliveryGuarantee: "AT_LEAST_ONCE",
    schemaRegistryUrl: "http://karapace.kafka:8081",
    outputFormat: "avro",
    savepointDir: "s3a://flink-checkpoints/torghut/technical-analysis/savepoints",
    s3PathStyle: true,
    sourceLagDegradedAfterMs: 60_000,
    marketHolidays: ["2026-01-09", "2026-07-06"],
  });
});

test("credentials move out of the registry's URL", () => {
  expect(resolve({ TA_SCHEMA_REGISTRY_URL: "https://me:ses%40me@registry/base" })).toMatchObject({
    schemaRegistryUrl: "https://registry/base",
    schemaRegistryUsername: "me",
    schemaRegistryPassword: "ses@me",
  });
});

test("properties are pairs whose values may hold commas and equals signs", () => {
  const { kafkaProperties } = resolve({ TA_KAFKA_PROPERTIES: "debug=broker,topic; client.rack = a=b\nlinger.ms=1\n" });
  expect(kafkaProperties).toEqual({ debug: "broker,topic", "client.rack": "a=b", "linger.ms": "1" });
});

test("a comma in place of a semicolon gets a warning, and a list does not", () => {
  const warnings = [];
  const environment = { TA_KAFKA_PROPERTIES: "debug=broker,topic;fetch.min.bytes=1,linger.ms=0" };
  resolveServiceSettings({ environment, warn: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([
    "TA_KAFKA_PROPERTIES: what follows the comma after fetch.min.bytes has no effect: use a semicolon",
  ]);
});

test.each([
  [{ TA_KAFKA_SECURITY: "SASL_SSL", TA_KAFKA_PASSWORD: "sesame" }, "SASL_SSL needs TA_KAFKA_USERNAME"],
  [{ TA_KAFKA_SECURITY: "SASL_SSL", TA_KAFKA_USERNAME: "me" }, "SASL_SSL needs TA_KAFKA_PASSWORD"],
  [{ TA_KAFKA_CA_FILE: "ca.pem" }, "TA_KAFKA_CA_FILE needs TA_KAFKA_SECURITY=SSL"],
  [{ TA_KAFKA_SECURITY: "SSL", TA_KAFKA_CERT_FILE: "me.pem" }, "needs TA_KAFKA_KEY_FILE"],
  [{ TA_KAFKA_PROPERTIES: "isolation.level=read_uncommitted" }, "cannot set isolation.level"],
  [{ TA_KAFKA_PROPERTIES: "topic.request.required.acks=1" }, "cannot set topic.request.required.acks"],
  [{ TA_KAFKA_PROPERTIES: "sasl.password=sesame" }, "cannot set sasl.password: use TA_KAFKA_PASSWORD"],
  [{ TA_KAFKA_PROPERTIES: "sesame" }, "TA_KAFKA_PROPERTIES must be name=value pairs"],
  [{ TA_QUOTES_TOPIC: "torghut.trades.v1" }, "TA_QUOTES_TOPIC and TA_TRADES_TOPIC must differ"],
  [{ TA_STATUS_TOPIC: "tidemark.journal" }, "TA_JOURNAL_TOPIC and TA_STATUS_TOPIC must differ"],
  [{ TA_LIVE_TOPIC: "torghut.ta.signals.v1" }, "TA_LIVE_TOPIC and TA_SIGNALS_TOPIC must differ"],
  [{ TA_TIMEFRAMES: "volume(5)", TA_BARS_FROM: "mid" }, "TA_TIMEFRAMES: volume(5) needs trades"],
  [{ TA_TIMEFRAMES: "5m", TA_BARS_FROM: "bars" }, "TA_BARS_FROM=bars needs TA_BARS1M_TOPIC"],
  [{ TA_REQUIRE_KNOWN_SYMBOL: "true" }, "TA_REQUIRE_KNOWN_SYMBOL needs TA_REFERENCE_FILE"],
  [{ TA_GROUP_ID: "my group" }, "set TA_DLQ_TOPIC"],
  [{ TA_OUTPUT_FORMAT: "avro" }, "needs TA_SCHEMA_REGISTRY_URL"],
  [{ TA_SCHEMA_REGISTRY_URL: "ftp://me:sesame@registry" }, 'not "ftp://***@registry"'],
  [{ TA_SCHEMA_REGISTRY_URL: "http://me:1/sesame@registry" }, "TA_SCHEMA_REGISTRY_URL must be"],
  [{ TA_SCHEMA_REGISTRY_URL: "http://registry?token=sesame" }, "TA_SCHEMA_REGISTRY_URL must be"],
  [{ TA_CHECKPOINT_DIR: "s3a://me:sesame@bucket/state" }, "TA_CHECKPOINT_DIR must be"],
  [{ TA_CHECKPOINT_DIR: "gs://bucket/state" }, "TA_CHECKPOINT_DIR must be"],
  [{ TA_CHECKPOINT_DIR: "s3:/bucket/state" }, "TA_CHECKPOINT_DIR must be"],
  [{ TA_S3_ENDPOINT: "http://me:sesame@minio:9000" }, "TA_S3_ENDPOINT must be"],
  [{ TA_S3_SECRET_KEY: "sesame" }, "set both or neither"],
  [{ TA_S3_SSE_KMS_KEY_ID: "alias/state" }, "needs TA_S3_SSE=aws:kms"],
  [{ TA_MARKET_HOLIDAYS: "2026-02-30" }, "TA_MARKET_HOLIDAYS must be"],
  [{ TA_FROM_SAVEPOINT: "a", TA_FRESH_START: "b" }, "exclude each other"],
])("%j is refused, with no secret in the message", (environment, message) => {
  expect(() => resolve(environment)).toThrow(SettingError);
  expect(() => resolve(environment)).toThrow(message);
  expect(() => resolve(environment)).not.toThrow("sesame");
});

test("a live topic without provisional results gets a warning", () => {
  const warnings = [];
  resolveServiceSettings({ environment: { TA_LIVE_TOPIC: "live" }, warn: (line) => warnings.push(line) });
  expect(warnings).toEqual([expect.stringContaining("TA_EMIT")]);
});

test("replay checks the engine's settings against each other too", async () => {
  const { code, stderr } = await tidemark(["replay", "--timeframes", "1d", "--fill", "previous", "-"]);
  expect({ code, stderr }).toEqual({
    code: 2,
    stderr: expect.stringContaining("--fill fills only windows of up to 12h"),
  });
});

test("a misspelt flag is named without its value", async () => {
  const { code, stderr } = await tidemark(["savepoint", "list", "--s3-secret-kye=sesame"]);
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining("unknown option '--s3-secret-kye'") });
});
