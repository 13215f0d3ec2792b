// Tells fatal Kafka errors, which no retry will fix, from transient ones. An error that no rule matches is transient.
import { TidemarkError } from "../errors.js";
import { awsRegion } from "../settings/kafka-checks.js";
import type { KafkaInputSettings, ServiceSettings } from "../settings/service.js";
import { tokensForSettings } from "./login/tokens.js";

type Settings = KafkaInputSettings & Partial<ServiceSettings>;

interface Rule {
  /** Error codes of the Kafka protocol. Negative ones are librdkafka's own. */
  codes?: readonly number[];
  /** The text is matched too, because node-rdkafka drops the code of many errors and a log line has none. */
  text: RegExp;
  /** Returns undefined if the error is transient after all. */
  explain(settings: Settings, text: string): string | undefined;
}

function who({ kafkaSecurity, kafkaSaslMech, kafkaUsername, kafkaOauthClientId }: Settings): string {
  if (!kafkaSecurity.startsWith("SASL")) return "this client";
  if (kafkaSaslMech === "AWS_MSK_IAM") return "this AWS identity";
  return kafkaSaslMech === "OAUTHBEARER" ? `the client ${kafkaOauthClientId}` : `the user ${kafkaUsername}`;
}

function refusedLogin(settings: Settings): string | undefined {
  const { kafkaSaslMech } = settings;
  // The next token will do. If that is refused too, the lapse is soon over and the error fatal.
  if (tokensForSettings(settings)?.mayHaveLapsed) return undefined;
  if (kafkaSaslMech === "AWS_MSK_IAM") {
    return `Kafka refused the IAM login for ${awsRegion(settings)}: check TA_KAFKA_AWS_REGION and the AWS credentials, and allow them kafka-cluster:Connect`;
  }
  if (kafkaSaslMech === "OAUTHBEARER") {
    return `Kafka refused the token of ${who(settings)}: check that the brokers trust the issuer at TA_KAFKA_OAUTH_TOKEN_URL, and expect TA_KAFKA_OAUTH_SCOPE and TA_KAFKA_OAUTH_AUDIENCE`;
  }
  return `Kafka refused the ${kafkaSaslMech} password of ${who(settings)}: check TA_KAFKA_USERNAME and TA_KAFKA_PASSWORD`;
}

const listed = (...topics: (string | undefined)[]) => topics.filter((topic) => topic !== undefined).join(", ");

function topicRights(settings: Settings): string {
  const { tradesTopic, quotesTopic, bars1mTopic, microbarsTopic, signalsTopic, statusTopic, dlqTopic } = settings;
  const inputs = listed(tradesTopic, quotesTopic, bars1mTopic);
  if (settings.journalTopic === undefined) return `Write on ${inputs}`;
  const outputs = listed(microbarsTopic, signalsTopic, settings.alertsTopic, statusTopic, dlqTopic);
  return `Read on ${inputs}; Write on ${outputs}; Read, Write and Delete on ${settings.journalTopic}`;
}

// librdkafka gives its codes for authentication and TLS also to a connection that breaks during the handshake, as
// when a broker restarts. Only the text of its log line tells that from a refusal, so those codes are not listed.
const RULES: readonly Rule[] = [
  {
    codes: [58],
    text: /SASL authentication error: .*(authentication failed|invalid (username|credentials)|access denied|"status" ?:)/i,
    explain: refusedLogin,
  },
  {
    codes: [33],
    text: /unsupported SASL mechanism/i,
    explain: ({ kafkaSaslMech }, text) =>
      `Kafka does not offer the SASL mechanism ${kafkaSaslMech}: set TA_KAFKA_SASL_MECH to ${/mechanisms: ([A-Z][A-Z\d,-]*)/.exec(text)?.[1] ?? "one that it offers"}`,
  },
  {
    codes: [34],
    text: /not valid in current SASL state/i,
    // A broker also says so to a second login within a second, which a token that is about to expire brings on.
    explain: (settings) =>
      tokensForSettings(settings)?.wasAccepted
        ? undefined
        : `Kafka at ${settings.kafkaBootstrap} does not expect SASL: check TA_KAFKA_SECURITY`,
  },
  {
    text: /certificate verify failed|failed to verify broker certificate/i,
    explain: ({ kafkaBootstrap }) =>
      `the TLS certificate of Kafka at ${kafkaBootstrap} is untrusted, expired or for another host: check TA_KAFKA_CA_FILE and TA_KAFKA_BOOTSTRAP`,
  },
  {
    text: /alert (bad certificate|unknown ca|certificate (required|unknown|expired|revoked))/i,
    explain: ({ kafkaCertFile }) =>
      `Kafka ${kafkaCertFile === undefined ? "requires a" : "refused the"} client certificate: check TA_KAFKA_CERT_FILE and TA_KAFKA_KEY_FILE`,
  },
  {
    codes: [29],
    text: /topic authorization failed/i,
    explain: (settings) => `Kafka's ACLs deny ${who(settings)} a topic: allow ${topicRights(settings)}`,
  },
  {
    codes: [30],
    text: /group authorization failed/i,
    explain: (settings) =>
      `Kafka's ACLs deny ${who(settings)} the group ${settings.groupId}: allow Read on groups with that prefix`,
  },
  {
    codes: [53],
    text: /transactional id authorization failed/i,
    explain: (settings) =>
      `Kafka's ACLs deny ${who(settings)} its transactional id: allow Write on transactional ids with the prefix ${settings.groupId}`,
  },
  {
    codes: [31],
    text: /cluster authorization failed/i,
    explain: (settings) => `Kafka's ACLs deny ${who(settings)} idempotent writes: allow ${topicRights(settings)}`,
  },
  {
    codes: [50],
    text: /transaction timeout is larger than the maximum/i,
    explain: ({ kafkaTransactionTimeoutMs }) =>
      `TA_KAFKA_TRANSACTION_TIMEOUT_MS is ${kafkaTransactionTimeoutMs}, above the brokers' transaction.max.timeout.ms: lower it`,
  },
  {
    codes: [26],
    text: /invalid session timeout/i,
    explain: () =>
      "Kafka refuses the group's session timeout: set a session.timeout.ms in TA_KAFKA_PROPERTIES that lies between the brokers' group.min.session.timeout.ms and group.max.session.timeout.ms",
  },
  {
    codes: [10, 18],
    text: /message size too large|message batch larger than/i,
    explain: () =>
      "a record is too large for Kafka: raise the topic's max.message.bytes, and message.max.bytes in TA_KAFKA_PROPERTIES",
  },
];

/**
 * Returns the fatal error to report, or undefined for a transient one. It takes an error of node-rdkafka, or the
 * payload of "event.error" or "event.log": a refused password or certificate shows only in the latter. The message is
 * our own, so that it cannot repeat a secret.
 */
export function fatalError(error: unknown, settings: Settings): TidemarkError | undefined {
  if (error instanceof TidemarkError) return error;
  const { code, message } = (error ?? {}) as { code?: unknown; message?: unknown };
  const text = typeof message === "string" ? message : "";
  const rule = RULES.find((each) => each.codes?.includes(code as number) || each.text.test(text));
  const explanation = rule?.explain(settings, text);
  return explanation === undefined ? undefined : new TidemarkError(explanation);
}
