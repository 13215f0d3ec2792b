// A savepoint is a copy of one checkpoint of each shard, and a manifest. It exists once its manifest does.
import { createHash } from "node:crypto";
import { sealSnapshot } from "../../engine/snapshot.js";
import { SnapshotError, TidemarkError } from "../../errors.js";
import type { Store } from "../../store/store.js";
import { type Checkpoint, openCheckpoint } from "./checkpoint.js";
import { Checkpoints, MAX_LISTINGS } from "./checkpoints.js";
import { missedOrigin, originFlag } from "./origins.js";
import { reshard } from "./reshard.js";

const MANIFEST_VERSION = 1;

/** Flink's savepoints may lie in the same location. */
const ROOT = "tidemark/";
const MANIFEST_PATH = /^tidemark\/([^/]+)\/manifest\.json$/;

export interface Manifest {
  version: number;
  group: string;
  createdAt: string;
  /** In order of shard. */
  shards: { sizeBytes: number; sha256: string }[];
}

const manifestPath = (name: string) => `${ROOT}${name}/manifest.json`;

/** Named by content, so that of two attempts at one name neither can spoil the other's files. */
const shardPath = (name: string, shard: number, sha256: string) =>
  `${ROOT}${name}/shard-${shard}-${sha256.slice(0, 16)}.tmk`;

const sha256Of = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

export interface SavepointRequest {
  name: string;
  groupId: string;
  nowMs: number;
  warn(message: string): void;
}

async function newestCheckpoint(store: Store, shard: number, { groupId, warn }: SavepointRequest) {
  for (let listing = 0; listing < MAX_LISTINGS; listing++) {
    const stored = await new Checkpoints(store, groupId, shard).newestFirst();
    let wasPruned = false;
    // An earlier lineage is a state that the user has chosen to leave.
    for (const { name } of stored.filter(({ generation }) => generation === stored[0]?.generation)) {
      const sealed = await store.get(name);
      wasPruned ||= sealed === undefined;
      try {
        if (sealed) return { sealed, checkpoint: openCheckpoint(sealed) };
      } catch (error) {
        if (!(error instanceof SnapshotError)) throw error;
        warn(`passing over ${name}: ${error.message}`);
      }
    }
    if (stored.length === 0) {
      throw new TidemarkError(
        `shard ${shard} of the group ${groupId} has no checkpoint: check TA_GROUP_ID and TA_CHECKPOINT_DIR`,
      );
    }
    if (!wasPruned) break;
  }
  throw new TidemarkError(`no checkpoint of shard ${shard} of the group ${groupId} verifies`);
}

/** Needs only the stores: the service may be running or not. */
export async function createSavepoint(from: Store, to: Store, request: SavepointRequest): Promise<Manifest> {
  const { name, groupId, nowMs } = request;
  const refuseIfTaken = async () => {
    if (await to.get(manifestPath(name))) throw new TidemarkError(`the savepoint ${name} exists: choose another name`);
  };
  await refuseIfTaken();
  const shards: Manifest["shards"] = [];
  const unstopped: number[] = [];
  let first: Checkpoint["lineage"] | undefined;
  do {
    const shard = shards.length;
    const { sealed, checkpoint } = await newestCheckpoint(from, shard, request);
    first ??= checkpoint.lineage;
    if (checkpoint.lineage.shards !== first.shards) {
      throw new TidemarkError(
        `shards 0 and ${shard} were saved with different TA_SHARDS: let the service run until every shard has a checkpoint`,
      );
    }
    // The checkpoints of a shard that a change of TA_SHARDS once dropped may have the right count again.
    const missed = missedOrigin(first, checkpoint.lineage);
    if (missed !== undefined) {
      throw new TidemarkError(
        `shard ${shard} has not yet started with ${originFlag(missed)}, and shard 0 has: let the service run with it until every shard has a checkpoint`,
      );
    }
    if (await new Checkpoints(from, groupId, shard).mayHaveRunPast(checkpoint)) unstopped.push(shard);
    const sha256 = sha256Of(sealed);
    await to.put(shardPath(name, shard, sha256), sealed);
    shards.push({ sizeBytes: sealed.length, sha256 });
  } while (shards.length < first.shards);
  await refuseIfTaken();
  const manifest = { version: MANIFEST_VERSION, group: groupId, createdAt: new Date(nowMs).toISOString(), shards };
  await to.put(manifestPath(name), Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
  if (unstopped.length > 0) {
    request.warn(
      `shard ${unstopped.join(", ")} is running or did not stop cleanly, so a start from this savepoint publishes some ` +
        "output again. To change TA_SHARDS, stop every process with SIGTERM and create another",
    );
  }
  return manifest;
}

export async function savepointNames(store: Store): Promise<string[]> {
  return (await store.list(ROOT)).flatMap((path) => MANIFEST_PATH.exec(path)?.[1] ?? []).sort();
}

function parseManifest(bytes: Uint8Array): Partial<Manifest> {
  try {
    return JSON.parse(new TextDecoder().decode(bytes)) ?? {};
  } catch {
    return {};
  }
}

export async function readManifest(store: Store, name: string): Promise<Manifest> {
  const bytes = await store.get(manifestPath(name));
  if (bytes === undefined) {
    throw new TidemarkError(`there is no savepoint ${name}: "tidemark savepoint list" shows those in TA_SAVEPOINT_DIR`);
  }
  const { version, group, createdAt, shards } = parseManifest(bytes);
  if (typeof version === "number" && version > MANIFEST_VERSION) {
    throw new SnapshotError(`the savepoint ${name} is of a later Tidemark (version ${version}): upgrade this one`);
  }
  const hasShards =
    Array.isArray(shards) &&
    shards.length > 0 &&
    shards.every((shard) => Number.isInteger(shard?.sizeBytes) && /^[\da-f]{64}$/.test(shard.sha256));
  if (version !== MANIFEST_VERSION || typeof group !== "string" || typeof createdAt !== "string" || !hasShards) {
    throw new SnapshotError(`the savepoint ${name} is damaged: its manifest cannot be read`);
  }
  return { version, group, createdAt, shards };
}

async function readShard(store: Store, name: string, shard: number, sha256: string): Promise<Uint8Array> {
  const sealed = await store.get(shardPath(name, shard, sha256));
  if (sealed !== undefined && sha256Of(sealed) === sha256) return sealed;
  const damage = sealed === undefined ? "is missing" : "does not match its checksum";
  throw new SnapshotError(`the savepoint ${name} is damaged: the file of shard ${shard} ${damage}`);
}

/**
 * One shard's sealed checkpoint, verified against the manifest. `shards` is the count that the caller runs with. If the
 * savepoint has another, the checkpoint is put together from those of the old shards.
 */
export async function loadSavepoint(store: Store, name: string, shard: number, shards: number): Promise<Uint8Array> {
  const saved = (await readManifest(store, name)).shards;
  const own = saved[shard];
  if (own !== undefined && saved.length === shards) return readShard(store, name, shard, own.sha256);
  const sources: Checkpoint[] = [];
  for (const [old, { sha256 }] of saved.entries())
    sources.push(openCheckpoint(await readShard(store, name, old, sha256)));
  return sealSnapshot(reshard(sources, shard, shards));
}
