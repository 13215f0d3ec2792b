// The topics that the service needs, checked once at its start.

import { setTimeout as sleep } from "node:timers/promises";
import { TidemarkError } from "../errors.js";
import type { SourcePartition } from "../log/ports.js";
import type { Logger } from "../observe/logger.js";
import { OUTPUT_TOPIC_KEYS, type ServiceSettings } from "../settings/service.js";
import { variableName } from "../settings/setting.js";
import { checkShardsDivide } from "../settings/shard-count.js";
import type { Admin } from "./admin/admin.js";
import { connectOrExplain, disconnect } from "./calls.js";
import { connectionConfig } from "./config.js";
import { checkJournal } from "./journal-check.js";
import type { Kafka } from "./library.js";
import { createOwnTopics, recreatableTopics } from "./own-topics.js";

const INPUTS = [
  ["trades", "tradesTopic"],
  ["quotes", "quotesTopic"],
  ["bars", "bars1mTopic"],
] as const;
/** A topic that was just created takes a moment to appear in the metadata. */
const METADATA_ATTEMPTS = 10;
const METADATA_RETRY_MS = 200;

/** A user without any right on a topic is told that it is denied, whether it exists or not. */
export function missingTopic(topic: string, variable: string): string {
  return `the topic ${topic} (${variable}) does not exist, or an ACL denies this user access to it`;
}

export function inputTopics(settings: ServiceSettings): string[] {
  return INPUTS.flatMap(([, key]) => settings[key] ?? []);
}

export async function inputPartitions(
  admin: Pick<Admin, "partitionCount">,
  settings: ServiceSettings,
): Promise<SourcePartition[]> {
  const partitions: SourcePartition[] = [];
  for (const [kind, key] of INPUTS) {
    const topic = settings[key];
    if (topic === undefined) continue;
    const count = await admin.partitionCount(topic);
    // This is transient, because the topic existed at the start, and this broker's metadata may be out of date.
    if (count === 0) throw new Error(missingTopic(topic, variableName(key)));
    for (let partition = 0; partition < count; partition++) partitions.push({ topic, partition, kind });
  }
  return partitions;
}

async function requirePartitions(admin: Admin, topic: string, key: string, least = 1): Promise<number> {
  for (let attempt = 0; attempt < METADATA_ATTEMPTS; attempt++) {
    const count = await admin.partitionCount(topic);
    if (count >= least) return count;
    await sleep(METADATA_RETRY_MS);
  }
  throw new TidemarkError(`${missingTopic(topic, variableName(key))}: create it, or grant access`);
}

export async function prepareTopics(
  kafka: Kafka,
  admin: Admin,
  settings: ServiceSettings,
  logger: Logger,
): Promise<void> {
  for (const [, key] of INPUTS) {
    const topic = settings[key];
    if (topic !== undefined) checkShardsDivide(settings, topic, await requirePartitions(admin, topic, key));
  }
  await createOwnTopics(kafka, admin, settings);
  for (const key of OUTPUT_TOPIC_KEYS) {
    const topic = settings[key];
    if (topic === undefined) continue;
    const isOwn = key === "journalTopic" || recreatableTopics(settings).includes(topic);
    if (!isOwn && (await admin.partitionCount(topic)) === 0) {
      // Brokers that create topics on demand do so only when a producer asks for one.
      const producer = new kafka.Producer(connectionConfig(settings));
      await connectOrExplain(producer, topic, settings);
      await disconnect(producer);
    }
    await requirePartitions(admin, topic, key, key === "journalTopic" ? settings.shards : 1);
  }
  const { risk } = await checkJournal(admin, settings);
  if (risk !== undefined) logger.warn({}, risk);
}
