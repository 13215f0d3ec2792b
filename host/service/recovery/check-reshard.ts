// Refuses a change of TA_SHARDS that would lose or double something. Shard 0 checks for all, and the others wait for it,
// so a refusal leaves the old state as it was.
import type { InputPartition } from "../../log/ports.js";
import type { StateContext } from "./context.js";
import { newOrigins } from "./origins.js";
import { cannotReshard, type Resharded, saveAgain } from "./reshard.js";
import type { StoredState } from "./stored-state.js";
import { findStray } from "./strays.js";

export async function checkReshard(context: StateContext, stored: StoredState, saved: Resharded): Promise<void> {
  const { settings, shard, log } = context;
  const { sources, symbolCounts } = saved;
  const refuse = (cause: string, wayOut: string) => cannotReshard(sources.length, settings.shards, cause, wayOut);
  const again = saveAgain(sources.length);
  // The journal shows best whether a shard ran on, but each shard can read only its own.
  const own = sources[shard];
  const hasRunOn = stored.records.some(({ lineage, seq }) => lineage.id === own?.lineage.id && seq > own.seq);
  if (shard > 0) {
    if (hasRunOn) context.logger.warn({ shard }, "the shard ran on after the savepoint: that output comes again");
    return;
  }

  const topics = new Set((await log.partitions()).map(({ topic }) => topic));
  const positions = sources.flatMap(({ partitions }) => partitions).filter(({ topic }) => topics.has(topic));
  const runner = hasRunOn ? 0 : await shardThatRanOn(context, saved, positions);
  // An earlier attempt has passed these checks and stored its first checkpoint, which the others may have followed.
  // This is asked last, as the upload of a process that has died may still be on its way.
  if (newOrigins(settings, await context.checkpoints.newestLineage()).length === 0) return;
  if (runner !== undefined) {
    const cause = `shard ${runner} is still running, did not stop cleanly, or has run since, so output would be published twice`;
    throw refuse(cause, `First ${again}`);
  }

  const mostSymbols = Math.max(...symbolCounts);
  if (mostSymbols > settings.maxSymbols) {
    const cause = `shard ${symbolCounts.indexOf(mostSymbols)} would hold ${mostSymbols} symbols and reject every new one`;
    throw refuse(cause, `Raise TA_MAX_SYMBOLS, which is ${settings.maxSymbols}`);
  }
  for (const topic of topics) {
    // A shard that knows no partition of a topic would take it for a new one, and might start at its end.
    const owners = new Set(positions.flatMap((each) => (each.topic === topic ? each.partition % settings.shards : [])));
    if (owners.size === 0 || owners.size === settings.shards) continue;
    throw refuse(`it was made before ${topic} had partitions for every new shard`, `First ${again}`);
  }
  const stray = await findStray(context, positions, sources.length);
  if (stray === undefined) return;
  throw refuse(
    `the record at ${stray.topic} partition ${stray.partition} offset ${stray.offset} is of ${stray.symbol}, which would belong to another shard`,
    `Records must be keyed by symbol and placed by Java's murmur2. Once they are, ${again}`,
  );
}

/** An old shard that may have published something after its checkpoint in the savepoint. */
async function shardThatRanOn(
  { log, checkpoints }: StateContext,
  { sources }: Resharded,
  positions: readonly InputPartition[],
): Promise<number | undefined> {
  for (const [old, source] of sources.entries()) {
    const [newest] = await checkpoints.ofShard(old).newestFirst();
    if (newest === undefined) continue;
    if (newest.lineageId !== source.lineage.id || newest.seq > source.seq) return old;
    if (await checkpoints.ofShard(old).mayHaveRunPast(source)) return old;
  }
  const committed = positions.length === 0 ? [] : await log.committed(positions);
  const passed = positions.find(({ offset }, at) => (committed[at] ?? -1) > offset);
  return passed && passed.partition % sources.length;
}
