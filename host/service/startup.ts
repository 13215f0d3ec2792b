// All that must be reachable and right before the service takes a shard.

import type { SchemaRegistry } from "../kafka/registry.js";
import { ALERT_SCHEMA, BAR_SCHEMA, SIGNAL_SCHEMA } from "../records/avro-schemas.js";
import { STATUS_SCHEMA } from "../records/avro-status.js";
import type { ServiceSettings } from "../settings/service.js";
import { shardCountChanged } from "../settings/shard-count.js";
import { openStateStore } from "../store/index.js";
import type { Store } from "../store/store.js";
import { Checkpoints } from "./recovery/checkpoints.js";
import { newOrigins } from "./recovery/origins.js";
import { loadSavepoint } from "./recovery/savepoints.js";
import type { OutputRoutes } from "./shard/outbox.js";

export interface PreparedRoutes {
  routes: OutputRoutes;
  statusSchemaId: number | undefined;
}

export async function prepareRoutes(
  settings: ServiceSettings,
  registry: SchemaRegistry | undefined,
): Promise<PreparedRoutes> {
  const { microbarsTopic: barsTopic, signalsTopic, alertsTopic, statusTopic, dlqTopic: deadLetterTopic } = settings;
  const topics = { barsTopic, signalsTopic, alertsTopic, deadLetterTopic };
  if (settings.outputFormat === "json") return { routes: topics, statusSchemaId: undefined };
  const avro = {
    barSchemaId: await registry?.idFor(`${barsTopic}-value`, BAR_SCHEMA),
    signalSchemaId: await registry?.idFor(`${signalsTopic}-value`, SIGNAL_SCHEMA),
    alertSchemaId: alertsTopic === undefined ? undefined : await registry?.idFor(`${alertsTopic}-value`, ALERT_SCHEMA),
  };
  // A registry gives one schema the same id under every subject, so signals need no second encoding.
  if (settings.liveTopic !== undefined) await registry?.idFor(`${settings.liveTopic}-value`, SIGNAL_SCHEMA);
  const statusSchemaId =
    statusTopic === undefined ? undefined : await registry?.idFor(`${statusTopic}-value`, STATUS_SCHEMA);
  return { routes: { ...topics, avro }, statusSchemaId };
}

/** Each shard would refuse a changed count by itself, but only after this process had taken it from its owner. */
export async function checkShardCount(settings: ServiceSettings, store: Store): Promise<void> {
  const checkpoints = new Checkpoints(store, settings.groupId, 0);
  // Also with one shard, because this is where the start waits for the store.
  await checkpoints.newestFirst();
  if (settings.shards === 1) return;
  const lineage = await checkpoints.newestLineage();
  if (lineage === undefined || lineage.shards === settings.shards || newOrigins(settings, lineage).length > 0) return;
  throw shardCountChanged(lineage.shards, settings.shards);
}

/** Undefined unless the settings name a savepoint. Its store is opened only if the shard comes to need it. */
export function savepointLoader(settings: ServiceSettings, shard: number): (() => Promise<Uint8Array>) | undefined {
  const { fromSavepoint: name, savepointDir, shards } = settings;
  if (name === undefined) return undefined;
  return async () => loadSavepoint(await openStateStore(savepointDir, settings), name, shard, shards);
}
