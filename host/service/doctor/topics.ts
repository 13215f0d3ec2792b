import { TidemarkError } from "../../errors.js";
import { Admin } from "../../kafka/admin/admin.js";
import { fatalError } from "../../kafka/fatal-errors.js";
import { checkJournal } from "../../kafka/journal-check.js";
import type { Kafka } from "../../kafka/library.js";
import type { Offsets } from "../../kafka/offsets.js";
import { checkPlacement } from "../../kafka/placement.js";
import { inputPartitions, missingTopic } from "../../kafka/topics.js";
import type { ServiceSettings } from "../../settings/service.js";
import { variableName } from "../../settings/setting.js";
import { checkJournalPartitions, checkShardsDivide } from "../../settings/shard-count.js";
import { examine, type Finding, note, type Outcome, ok, skipped } from "./finding.js";

const TOPICS = [
  ["trades", "tradesTopic", "input"],
  ["quotes", "quotesTopic", "input"],
  ["input bars", "bars1mTopic", "input"],
  ["feed status", "feedStatusTopic", "other"],
  ["bars", "microbarsTopic", "other"],
  ["signals", "signalsTopic", "other"],
  ["live", "liveTopic", "other"],
  ["status", "statusTopic", "other"],
  ["alerts", "alertsTopic", "own"],
  ["dead-letter", "dlqTopic", "own"],
  ["journal", "journalTopic", "own"],
] as const;

const BROKER_FIX = "check the brokers' health";

async function checkTopic(offsets: Offsets, topic: string, variable: string, isOwn: boolean): Promise<Outcome> {
  const count = await offsets.partitionCount(topic);
  if (count === 0) {
    const absent = missingTopic(topic, variable);
    if (isOwn) return note(`${absent}: run creates it, given the right to`);
    throw new TidemarkError(`${absent}: create it, or grant access`);
  }
  // Only a partition's leader can respond to this, so it proves that every partition has one.
  await offsets.ends(Array.from({ length: count }, (_, partition) => ({ topic, partition })));
  return ok(`${topic}, ${count} partition${count === 1 ? "" : "s"}`);
}

async function checkJournalTopic(kafka: Kafka, offsets: Offsets, settings: ServiceSettings): Promise<Outcome> {
  const outcome = await checkTopic(offsets, settings.journalTopic, variableName("journalTopic"), true);
  if (outcome.verdict !== "ok") return outcome;
  const admin = new Admin(kafka, settings);
  const { risk, isPolicyKnown } = await checkJournal(admin, settings).finally(() => admin.close());
  if (risk !== undefined) return note(risk);
  return isPolicyKnown ? outcome : ok(`${outcome.text}; its cleanup.policy, which must be delete, cannot be read`);
}

async function checkGroup(offsets: Offsets, settings: ServiceSettings): Promise<Outcome> {
  const partitions = await inputPartitions(offsets, settings);
  const committed = await offsets.committed(partitions).catch((error: unknown) => {
    throw fatalError(error, settings) ?? error;
  });
  const count = committed.filter((offset) => offset >= 0).length;
  return ok(`${settings.groupId}, with offsets for ${count} of ${partitions.length} input partitions`);
}

async function checkShards(kafka: Kafka, offsets: Offsets, settings: ServiceSettings): Promise<Outcome> {
  const { shards, journalTopic } = settings;
  const partitions = await inputPartitions(offsets, settings);
  for (const [topic, count] of new Map(partitions.map(({ topic, partition }) => [topic, partition + 1]))) {
    checkShardsDivide(settings, topic, count);
  }
  checkJournalPartitions(settings, await offsets.partitionCount(journalTopic));
  await checkPlacement(kafka, settings, partitions);
  return ok(shards === 1 ? "1, which reads every partition" : `${shards}, and the newest input is placed by its keys`);
}

/**
 * Checks the topics one at a time, because each call holds one of the four threads that files and DNS lookups need too.
 */
export async function examineTopics(kafka: Kafka, offsets: Offsets, settings: ServiceSettings): Promise<Finding[]> {
  const findings: Finding[] = [];
  let hasInput = true;
  for (const [name, key, role] of TOPICS) {
    const topic = settings[key];
    if (topic === undefined) continue;
    const check = () =>
      key === "journalTopic"
        ? checkJournalTopic(kafka, offsets, settings)
        : checkTopic(offsets, topic, variableName(key), role === "own");
    const finding = await examine(`${name} topic`, BROKER_FIX, check);
    if (role === "input" && finding.verdict === "failed") hasInput = false;
    findings.push(finding);
  }
  if (!hasInput) return [...findings, skipped("group and shards", "they need the input topics")];
  return [
    ...findings,
    await examine("group", "check TA_GROUP_ID", () => checkGroup(offsets, settings)),
    await examine("shards", BROKER_FIX, () => checkShards(kafka, offsets, settings)),
  ];
}
