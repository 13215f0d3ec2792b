// Rebuilds the state that a shard's last committed output came from, or says why it cannot. It writes nothing.
import type { PartitionedCore } from "../../log/partitioned-core.js";
import type { TopicIds } from "../../log/ports.js";
import { shardCountChanged } from "../../settings/shard-count.js";
import type { Checkpoint, Lineage } from "./checkpoint.js";
import { cannotRebuild, type StateContext } from "./context.js";
import { replayJournal } from "./replay-journal.js";
import type { StoredState } from "./stored-state.js";
import { isRecreated, recreatedTopicError } from "./topic-ids.js";

export interface Rebuilt {
  core: PartitionedCore;
  lineage: Lineage;
  checkpointSeq: number;
  /** Of the last transaction. */
  seq: number;
  /** Those that are known now, and those that were known before. */
  topicIds: TopicIds;
  /** Whether the journal still has the last transaction, so that the lineage can go on in it. */
  isInJournal: boolean;
}

export async function rebuild(context: StateContext, stored: StoredState, topicIds: TopicIds): Promise<Rebuilt> {
  const { settings, shard } = context;
  const { base, records, refusal, damage } = stored;
  if (refusal) throw refusal;
  if (base === undefined) {
    const lost = "TA_CHECKPOINT_DIR holds no checkpoint of the lineage in its journal";
    throw cannotRebuild(shard, damage.length > 0 ? `no checkpoint verifies (${damage[0]})` : lost);
  }
  if (base.lineage.shards !== settings.shards) throw shardCountChanged(base.lineage.shards, settings.shards);

  const later = records.filter(({ seq }) => seq > base.seq);
  const gap = later.findIndex(({ seq }, index) => seq !== base.seq + 1 + index);
  if (gap >= 0) throw cannotRebuild(shard, `its journal ${settings.journalTopic} lacks record ${base.seq + 1 + gap}`);
  const isInJournal = records.some(({ seq }) => seq >= base.seq);
  if (base.lineage.isJournalled && !isInJournal && !(await isNothingPublishedAfter(context, base, topicIds))) {
    throw cannotRebuild(
      shard,
      `it did not stop cleanly, and its journal ${settings.journalTopic} has expired or was deleted, so it is unknown ` +
        "what was published after the newest checkpoint",
      'To go on from that checkpoint, which may publish some output again, run "tidemark savepoint create NAME" and ' +
        "start with --from-savepoint NAME. To go on with cold indicators, start with --fresh-start LABEL",
    );
  }

  const knownIds = later.at(-1)?.topicIds ?? base.topicIds;
  const added = later.flatMap(({ steps }) => steps.flatMap((step) => (step[0] === "add" ? [step[1]] : [])));
  const recreated = recreatedTopicError(shard, [...base.partitions, ...added], knownIds, topicIds);
  if (recreated) throw recreated;
  return {
    core: await replayJournal(context, base, later),
    lineage: base.lineage,
    checkpointSeq: base.seq,
    seq: base.seq + later.length,
    topicIds: { ...knownIds, ...topicIds },
    isInJournal,
  };
}

/** Whether it is certain, without the journal's records, that nothing was published after the checkpoint. */
async function isNothingPublishedAfter(context: StateContext, base: Checkpoint, topicIds: TopicIds): Promise<boolean> {
  const { log, checkpoints, settings } = context;
  if (base.seq === 0) {
    // A lineage's first checkpoint is stored before its first record. If the journal has lost nothing, there never was one.
    const isSameJournal = !isRecreated(settings.journalTopic, base.topicIds, topicIds);
    return isSameJournal && (await log.journalStart()) <= base.journalOffset;
  }
  if (base.topicIds !== undefined) return checkpoints.hasStoppedAt(base);
  // The first release marks no stop. It commits the group's offsets with the journal, but those expire too.
  const committed = await log.committed(base.partitions);
  return base.partitions.every(({ offset }, index) => committed[index] === offset);
}
