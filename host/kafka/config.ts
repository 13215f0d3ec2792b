import type { GlobalConfig } from "node-rdkafka";
import { SettingError, TidemarkError } from "../errors.js";
import type { KafkaInputSettings } from "../settings/service.js";
import type { Kafka } from "./library.js";
import { LOGIN_PROPERTY, loginText } from "./login/login.js";
import { checkTlsFiles } from "./tls-files.js";

const SASL_FEATURES = {
  PLAIN: "sasl_plain",
  "SCRAM-SHA-256": "sasl_scram",
  "SCRAM-SHA-512": "sasl_scram",
  OAUTHBEARER: "sasl_oauthbearer",
  AWS_MSK_IAM: "sasl_oauthbearer",
};

/** For the service's long-lived clients, which must send at once and find a broker soon after its return. */
export const LOW_LATENCY: GlobalConfig = { "reconnect.backoff.max.ms": 1000, "socket.nagle.disable": true };

function saslConfig(settings: KafkaInputSettings): GlobalConfig {
  const login = loginText(settings);
  if (login !== undefined) return { "sasl.mechanisms": "OAUTHBEARER", [LOGIN_PROPERTY]: login };
  return {
    "sasl.mechanisms": settings.kafkaSaslMech,
    "sasl.username": settings.kafkaUsername,
    "sasl.password": settings.kafkaPassword,
  };
}

/** The librdkafka properties that every client shares: where the brokers are and who we are. It holds secrets. */
export function connectionConfig(settings: KafkaInputSettings): GlobalConfig {
  const properties = {
    // Unless a broker subscribes to them, these metrics only cost memory.
    "enable.metrics.push": false,
    ...settings.kafkaProperties,
    "metadata.broker.list": settings.kafkaBootstrap,
    "client.id": settings.clientId,
    "security.protocol": settings.kafkaSecurity.toLowerCase(),
    ...(settings.kafkaSecurity.startsWith("SASL") ? saslConfig(settings) : {}),
    "ssl.ca.location": settings.kafkaCaFile,
    "ssl.certificate.location": settings.kafkaCertFile,
    "ssl.key.location": settings.kafkaKeyFile,
    "ssl.key.password": settings.kafkaKeyPassword,
  };
  // node-rdkafka would pass on the text "undefined".
  return Object.fromEntries(Object.entries(properties).filter(([, value]) => value !== undefined));
}

/** Throws if no client could be created, because of a missing librdkafka feature, a bad property or a bad TLS file. */
export function checkFeatures(kafka: Kafka, settings: KafkaInputSettings): void {
  const { kafkaSecurity, kafkaSaslMech } = settings;
  const needed = kafkaSecurity.endsWith("SSL") ? ["ssl"] : [];
  if (kafkaSecurity.startsWith("SASL")) needed.push(SASL_FEATURES[kafkaSaslMech]);
  const missing = needed.filter((feature) => !kafka.features.includes(feature));
  if (missing.length > 0) {
    throw new TidemarkError(
      `TA_KAFKA_SECURITY=${kafkaSecurity} needs librdkafka with ${missing.join(" and ")}: install OpenSSL's headers (Debian: libssl-dev) and run "npm rebuild node-rdkafka"`,
    );
  }
  for (const [name, value] of Object.entries(settings.kafkaProperties ?? {})) {
    try {
      new kafka.Producer({ [name]: value });
    } catch (error) {
      // librdkafka's own message would repeat the value, which may be a secret.
      const isUnknown = (error as Error).message.startsWith("No such configuration property");
      const cause = isUnknown ? "has no property" : "refuses the value of";
      throw new SettingError(`TA_KAFKA_PROPERTIES: librdkafka ${cause} ${name}`);
    }
  }
  checkTlsFiles(settings);
}
