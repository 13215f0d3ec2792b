// The journal and the topics of dead letters and alerts, which the service creates itself.
import type { IAdminClient, LibrdKafkaError, NewTopic } from "node-rdkafka";
import { TidemarkError } from "../errors.js";
import type { ServiceSettings } from "../settings/service.js";
import { checkJournalPartitions } from "../settings/shard-count.js";
import { DAY_MS } from "../time.js";
import type { Admin } from "./admin/admin.js";
import { call, REQUEST_TIMEOUT_MS } from "./calls.js";
import { connectionConfig } from "./config.js";
import { fatalError } from "./fatal-errors.js";
import type { Kafka } from "./library.js";
import { openAdmin } from "./login/clients.js";

const REPLICAS = 3;
const BROKER_DEFAULT = -1;
const JOURNAL_CONFIG = {
  "cleanup.policy": "delete",
  // The service prunes the journal itself. This bounds it where that is not allowed.
  "retention.ms": String(7 * DAY_MS),
};
/** Pruning frees only whole segments. Amazon MSK Express and Serverless refuse the setting. */
const SMALL_SEGMENTS = { "segment.bytes": String(64 << 20) };

const TOPIC_ALREADY_EXISTS = 36;
const INVALID_PARTITIONS = 37;
const INVALID_REPLICATION_FACTOR = 38;
/** Kafka's codes for an invalid configuration, an invalid request and a violated policy. */
const REFUSAL_CODES = [40, 42, 44];

/** The brokers' default is often 1. A higher one shows in the output topic, and `min.insync.replicas` may need it. */
async function wantedReplicas(admin: Admin, { signalsTopic }: ServiceSettings): Promise<number> {
  const brokers = await admin.brokerCount();
  if (brokers < REPLICAS) return BROKER_DEFAULT;
  const ofOutput = (await admin.describeTopics([signalsTopic])).get(signalsTopic)?.partitions[0]?.replicas ?? 0;
  return Math.min(brokers, Math.max(REPLICAS, ofOutput));
}

/** Asks for less each time that the cluster refuses a request. */
async function create(client: IAdminClient, choices: readonly NewTopic[]): Promise<void> {
  for (const choice of choices) {
    try {
      return await call((done) => client.createTopic(choice, REQUEST_TIMEOUT_MS, done));
    } catch (error) {
      const { code } = error as LibrdKafkaError;
      const isRefused = code === INVALID_REPLICATION_FACTOR || REFUSAL_CODES.includes(code);
      if (!isRefused || choice === choices.at(-1)) throw error;
    }
  }
}

function choicesFor(topic: string, partitions: number, replicas: number, configs: NewTopic["config"][]): NewTopic[] {
  return [...new Set([replicas, BROKER_DEFAULT])].flatMap((factor) =>
    configs.map((config) => ({ topic, num_partitions: partitions, replication_factor: factor, config })),
  );
}

async function withClient(
  kafka: Kafka,
  settings: ServiceSettings,
  topic: string,
  change: (client: IAdminClient) => Promise<void>,
): Promise<void> {
  const client = await openAdmin(kafka, connectionConfig(settings));
  try {
    await change(client);
  } catch (error) {
    const { code, message } = error as LibrdKafkaError;
    // Another process has just done the same.
    if (code === TOPIC_ALREADY_EXISTS || code === INVALID_PARTITIONS) return;
    if (fatalError(error, settings) === undefined && !REFUSAL_CODES.includes(code)) throw error;
    throw new TidemarkError(`cannot create the topic ${topic} (${message}): create it, or grant the ACL`);
  } finally {
    client.disconnect();
  }
}

/** Those that hold nothing that the service needs again, so that it can create them anew at any time. */
export function recreatableTopics({ dlqTopic, alertsTopic }: ServiceSettings): string[] {
  return alertsTopic === undefined ? [dlqTopic] : [dlqTopic, alertsTopic];
}

export async function createRecreatableTopic(
  kafka: Kafka,
  admin: Admin,
  settings: ServiceSettings,
  topic: string,
): Promise<void> {
  const choices = choicesFor(topic, 1, await wantedReplicas(admin, settings), [{}]);
  await withClient(kafka, settings, topic, (client) => create(client, choices));
}

export async function createOwnTopics(kafka: Kafka, admin: Admin, settings: ServiceSettings): Promise<void> {
  const { journalTopic, shards } = settings;
  const described = await admin.describeTopics([journalTopic, ...recreatableTopics(settings)]);
  const journalPartitions = described.get(journalTopic)?.partitions.length ?? 0;
  checkJournalPartitions(settings, journalPartitions);
  for (const topic of recreatableTopics(settings)) {
    if (!described.has(topic)) await createRecreatableTopic(kafka, admin, settings, topic);
  }
  if (journalPartitions === 0) {
    const configs = [{ ...JOURNAL_CONFIG, ...SMALL_SEGMENTS }, JOURNAL_CONFIG];
    const choices = choicesFor(journalTopic, shards, await wantedReplicas(admin, settings), configs);
    await withClient(kafka, settings, journalTopic, (client) => create(client, choices));
  } else if (journalPartitions < shards) {
    await withClient(kafka, settings, journalTopic, (client) =>
      call((done) => client.createPartitions(journalTopic, shards, REQUEST_TIMEOUT_MS, done)),
    );
  }
}
