// Makes the checkpoint of one shard under a new TA_SHARDS from the checkpoints of all shards under the old.
import { Control, MAX_PARTITIONS, OUTCOME_CELLS } from "../../../assembly/layout.js";
import { Core } from "../../engine/core.js";
import { TidemarkError } from "../../errors.js";
import { murmur2 } from "../../log/murmur2.js";
import type { InputPartition, TopicIds } from "../../log/ports.js";
import { type EngineSettings, engineSettingsOf } from "../../settings/index.js";
import { variableName } from "../../settings/setting.js";
import { greater, NS_PER_MS, toMs } from "../../time.js";
import type { Checkpoint } from "./checkpoint.js";
import { isRecreated } from "./topic-ids.js";

/** It is never stored. Its lineage and numbers are those of the old shard 0, and mean nothing. */
export interface Resharded extends Checkpoint {
  /** Of the old shards, in order. */
  sources: Pick<Checkpoint, "lineage" | "seq" | "partitions" | "topicIds">[];
  /** Of the new shards, in order. Only the new shard 0 has them. */
  symbolCounts: number[];
}

export function isResharded(checkpoint: Checkpoint): checkpoint is Resharded {
  return "sources" in checkpoint;
}

export function cannotReshard(before: number, after: number, cause: string, wayOut: string): TidemarkError {
  return new TidemarkError(`TA_SHARDS cannot go from ${before} to ${after} with this savepoint: ${cause}. ${wayOut}`);
}

export function saveAgain(shards: number): string {
  return `run the service with TA_SHARDS=${shards} and without --from-savepoint, stop every process with SIGTERM, and create a new savepoint`;
}

function checkAlike(first: Checkpoint, sources: readonly Checkpoint[], shards: number): void {
  const refuse = (cause: string, wayOut: string) => cannotReshard(sources.length, shards, cause, wayOut);
  const settings = engineSettingsOf(first.settings);
  for (const source of sources) {
    const own = engineSettingsOf(source.settings);
    const keys = Object.keys(settings) as (keyof EngineSettings)[];
    const key = keys.find((each) => JSON.stringify(own[each]) !== JSON.stringify(settings[each]));
    if (key !== undefined) {
      const cause = `shards 0 and ${source.shard} were saved with different ${variableName(key)}`;
      throw refuse(cause, `Give every process the same settings, ${saveAgain(sources.length)}`);
    }
    const topic = source.partitions.find((each) => isRecreated(each.topic, source.topicIds, idsOf(sources)))?.topic;
    if (topic !== undefined) {
      const cause = `the topic ${topic} was deleted and created again between the checkpoints of its shards`;
      throw refuse(cause, "Start with --fresh-start LABEL instead");
    }
  }
}

function idsOf(sources: readonly Checkpoint[]): TopicIds {
  return Object.assign({}, ...sources.map(({ topicIds }) => topicIds));
}

/** Also makes sure that each symbol lies in its own old shard, which is the only one that is searched for it. */
function countSymbols(sources: readonly Checkpoint[], shards: number): number[] {
  const counts = new Array<number>(shards).fill(0);
  for (const source of sources) {
    const core = new Core(source.settings);
    core.loadShare(source);
    const { wasm } = core;
    for (let slot = 0; slot < wasm.cell(Control.Symbols); slot++) {
      const name = Buffer.from(wasm.span(wasm.exports.symbolName(slot), wasm.exports.symbolNameBytes(slot)));
      const hash = murmur2(name);
      if (hash % sources.length !== source.shard) {
        const cause = `shard ${source.shard} holds ${name}, which belongs to shard ${hash % sources.length}`;
        throw cannotReshard(sources.length, shards, cause, "Start with --fresh-start LABEL instead");
      }
      counts[hash % shards] = (counts[hash % shards] ?? 0) + 1;
    }
  }
  return counts;
}

/** Whether some number is `old` modulo the old count and `shard` modulo the new, as a hash or a partition would be. */
function overlaps(old: number, oldShards: number, shard: number, shards: number): boolean {
  return Array.from({ length: shards }, (_, step) => (old + step * oldShards) % shards).includes(shard);
}

export function reshard(sources: readonly Checkpoint[], shard: number, shards: number): Resharded {
  const [first] = sources;
  if (first === undefined) throw new RangeError("there is no shard to take state from");
  checkAlike(first, sources, shards);
  const all = sources.flatMap(({ partitions }) => partitions);
  const sizes = Array.from(
    { length: shards },
    (_, each) => all.filter(({ partition }) => partition % shards === each).length,
  );
  if (Math.max(...sizes) > MAX_PARTITIONS) {
    const cause = `a shard would read more than ${MAX_PARTITIONS} partitions`;
    throw cannotReshard(sources.length, shards, cause, "Choose more shards");
  }

  const core = new Core(first.settings, { shard: { index: shard, count: shards } });
  const { wasm } = core;
  const { exports } = wasm;
  const taken: { partition: InputPartition; newestNs: bigint; expiryNs: bigint }[] = [];
  const outcomes = new Float64Array(OUTCOME_CELLS);
  // An old shard that gives nothing must not lower the watermark.
  for (const source of sources.filter((old) => overlaps(old.shard, sources.length, shard, shards))) {
    core.loadShare(source);
    for (const [index, partition] of source.partitions.entries()) {
      if (partition.partition % shards !== shard) continue;
      const expiryNs = exports.expiryAtNs(wasm.watermarkNs);
      taken.push({ partition, newestNs: exports.partitionNewestNs(index), expiryNs });
    }
    // Counts are not kept by symbol. Each old shard's go to one new shard, so that their sum stays.
    if (source.shard % shards !== shard) continue;
    for (const [at, sum] of outcomes.entries()) outcomes[at] = sum + wasm.cell(Control.Accepted + at);
  }
  exports.finishShares();
  wasm.control.set(outcomes, Control.Accepted);
  exports.setPartitionCount(taken.length);
  const partitions = taken.map(({ partition, newestNs, expiryNs }, index) => {
    exports.setPartitionNewest(index, newestNs);
    // The others are idle only once the new shard has found that out for itself.
    exports.setPartitionIdle(index, partition.kind === "bars");
    if (expiryNs <= exports.expiryAtNs(wasm.watermarkNs)) return partition;
    const forgottenBeforeNs = greater(expiryNs, BigInt(partition.forgottenBeforeMs ?? 0) * NS_PER_MS);
    return { ...partition, forgottenBeforeMs: toMs(forgottenBeforeNs) };
  });
  return {
    ...first,
    ...core.save(),
    shard,
    partitions,
    topicIds: idsOf(sources),
    sources: sources.map(({ lineage, seq, partitions, topicIds }) => ({ lineage, seq, partitions, topicIds })),
    symbolCounts: shard === 0 ? countSymbols(sources, shards) : [],
  };
}
