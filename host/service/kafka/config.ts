import type { GlobalConfig } from "node-rdkafka";
import type { KafkaInputSettings } from "../../settings/service.js";

/** The librdkafka properties that every client shares: where the brokers are and who we are. */
export function connectionConfig(settings: KafkaInputSettings): GlobalConfig {
  return {
    "metadata.broker.list": settings.kafkaBootstrap,
    "client.id": settings.clientId,
  };
}
