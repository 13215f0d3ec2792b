// Does what a start would do to find a shard's state, and fails where that would. It fences nobody and writes nothing.

import { OffsetGoneError } from "../../log/offset-gone.js";
import type { PartitionedCore } from "../../log/partitioned-core.js";
import { isSamePartition } from "../../log/ports.js";
import { preloadHistory } from "../history.js";
import { openCheckpoint } from "./checkpoint.js";
import { mayHaveLostState } from "./cold-start.js";
import { openCore, type StateContext } from "./context.js";
import { compareWithFirstShard } from "./first-shard.js";
import { rebuild } from "./rebuild.js";
import { openSavepoint, startsAnew } from "./recover.js";
import { readStoredState } from "./stored-state.js";

export type StartKind = "recovery" | "savepoint" | "cold" | "cold, with the group's offsets";

export async function dryRun(
  context: StateContext,
  savepoint: (() => Promise<Uint8Array>) | undefined,
): Promise<StartKind> {
  const { log, settings } = context;
  const [stored, topicIds] = [await readStoredState(context), await log.topicIds()];
  const isAnew = startsAnew(settings, stored);
  const saved = isAnew && savepoint ? openCheckpoint(await savepoint()) : undefined;
  await compareWithFirstShard(context, stored, saved);
  if (!isAnew) {
    const { core } = await rebuild(context, stored, topicIds);
    core.apply({ kind: "settings", settings });
    await checkOffsets(context, core);
    return "recovery";
  }
  if (saved) {
    await checkOffsets(context, await openSavepoint(context, stored, saved, topicIds));
    return "savepoint";
  }
  if (settings.historyFile !== undefined) await preloadHistory(settings.historyFile, openCore(context, settings).core);
  return (await mayHaveLostState(context, stored, await log.partitions())) ? "cold, with the group's offsets" : "cold";
}

/** In a real start the reader finds this out. */
async function checkOffsets({ log }: StateContext, core: PartitionedCore): Promise<void> {
  const sources = await log.partitions();
  const positions = core.partitions.filter((position) => sources.some((source) => isSamePartition(source, position)));
  if (positions.length === 0) return;
  const [starts, ends] = [await log.starts(positions), await log.highWatermarks(positions)];
  const gone = positions.find(({ offset }, at) => offset < (starts[at] ?? 0) || offset > (ends[at] ?? offset));
  if (gone) throw new OffsetGoneError(gone);
}
