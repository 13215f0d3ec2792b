import { SettingError } from "../errors.js";
import type { ServiceSettings } from "./service.js";

export function checkShardsDivide({ shards }: ServiceSettings, topic: string, partitions: number): void {
  if (partitions % shards === 0) return;
  throw new SettingError(`TA_SHARDS is ${shards}, which does not divide the ${partitions} partitions of ${topic}`);
}

/** A journal with too few partitions shows that TA_SHARDS has risen, which needs a savepoint or a fresh start. */
export function checkJournalPartitions(
  { shards, freshStart, fromSavepoint }: ServiceSettings,
  partitions: number,
): void {
  const mayChange = freshStart !== undefined || fromSavepoint !== undefined;
  if (partitions > 0 && partitions < shards && !mayChange) throw shardCountChanged(partitions, shards);
}

export function shardCountChanged(before: number, after: number): SettingError {
  return new SettingError(
    `TA_SHARDS was ${before} and is now ${after}. Set it back, or move the state: stop every process, run "tidemark ` +
      'savepoint create NAME" with a new name, and start with --from-savepoint NAME. To drop the state instead, start ' +
      "with --fresh-start LABEL",
  );
}
