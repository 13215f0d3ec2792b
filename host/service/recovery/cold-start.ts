// The state of a shard that has none: where it starts reading, and the warm-up on earlier input, which publishes nothing.

import type { PartitionedCore } from "../../log/partitioned-core.js";
import type { InputPartition, SourcePartition, TopicIds } from "../../log/ports.js";
import { type OffsetRange, RangeDriver } from "../../log/range-driver.js";
import { RangeReader } from "../../log/range-reader.js";
import { lesser, MINUTE_MS, NEVER_NS } from "../../time.js";
import { preloadHistory } from "../history.js";
import { openCore, type StateContext } from "./context.js";
import type { StoredState } from "./stored-state.js";
import { isRecreated } from "./topic-ids.js";

/** Long, because a warm-up is in a hurry and nobody sees the order of its output. */
const WARM_UP_STRIDE_MS = MINUTE_MS;

export const LOST_STATE_WARNING =
  "the group has read the input before, but TA_CHECKPOINT_DIR holds no checkpoint: unless this is a move from another " +
  "job, the state is lost, and open windows and indicators start empty";

/** Without a journal, as under AT_LEAST_ONCE, only the group's offsets tell lost checkpoints from a first start. */
export async function mayHaveLostState(
  { log }: StateContext,
  stored: StoredState,
  sources: readonly SourcePartition[],
): Promise<boolean> {
  // A fresh start that is still set may have acted long ago, so it does not explain the lack of state.
  if (stored.lastGeneration > 0 || sources.length === 0) return false;
  return (await log.committed(sources)).some((offset) => offset >= 0);
}

/** At the group's offsets, where it has them and the log still does. */
export async function coldPositions(
  context: StateContext,
  sources: readonly SourcePartition[],
  isRecreatedTopic = (_topic: string) => false,
): Promise<InputPartition[]> {
  if (sources.length === 0) return [];
  const { log, settings } = context;
  const [committed, starts, ends] = [await log.committed(sources), await log.starts(sources), await log.ends(sources)];
  return sources.map((source, index) => {
    const [start = 0, end = 0] = [starts[index], ends[index]];
    // Kafka drops a deleted topic's offsets, but a process that was still running may have committed them again.
    const offset = isRecreatedTopic(source.topic) ? -1 : (committed[index] ?? -1);
    if (offset >= start && offset <= end) return { ...source, offset };
    const resetOffset = settings.autoOffsetReset === "earliest" ? start : end;
    if (offset >= 0) {
      const fields = { ...source, offset, resetOffset, skippedOffsets: resetOffset - start };
      context.logger.warn(fields, "the group's offset is no longer in the log");
    }
    return { ...source, offset: resetOffset };
  });
}

export async function coldStart(
  context: StateContext,
  stored: StoredState,
  topicIds: TopicIds,
): Promise<PartitionedCore> {
  const sources = await context.log.partitions();
  if (await mayHaveLostState(context, stored, sources))
    context.logger.warn({ shard: context.shard }, LOST_STATE_WARNING);
  const positions = await coldPositions(context, sources, (topic) =>
    isRecreated(topic, stored.base?.topicIds, topicIds),
  );
  const core = openCore(context, context.settings);
  const { historyFile } = context.settings;
  if (historyFile !== undefined) {
    const history = await preloadHistory(historyFile, core.core);
    context.logger.info({ shard: context.shard, history }, "history preloaded");
  }
  if (context.settings.warmupMs > 0) await warmUp(context, core, positions);
  else for (const partition of positions) core.apply({ kind: "add", partition });
  return core;
}

/** Ingests what was appended in the span before the positions. */
async function warmUp(context: StateContext, core: PartitionedCore, positions: InputPartition[]): Promise<void> {
  const { log, settings, clock } = context;
  const ends = await log.ends(positions);
  const unread = positions
    .map((position, index) => ({ ...position, endOffset: ends[index] ?? 0 }))
    .filter(({ offset, endOffset }) => offset < endOffset);
  const firsts = await log.atTime(positions, Math.max(0, (await appendTimeMs(context, unread)) - settings.warmupMs));
  const ranges = positions.map((position, index) => {
    const first = firsts[index] ?? -1;
    return {
      ...position,
      offset: first < 0 ? position.offset : Math.min(first, position.offset),
      endOffset: position.offset,
    };
  });
  // It stops before the first unread event, or it would silently close windows that unread events belong to.
  const untilNs = await firstEventNs(context, unread);
  await RangeReader.use(context, async (reader) => {
    const driver = await RangeDriver.open({ core, ranges, reader, clock });
    await driver.run(WARM_UP_STRIDE_MS, untilNs);
  });
  context.logger.info({ shard: context.shard, events: core.core.counts.read }, "warmed up");
}

/** When the oldest unread message was appended; now, if there is none. The log finds offsets by time, so this bisects. */
async function appendTimeMs(context: StateContext, unread: readonly OffsetRange[]): Promise<number> {
  let [lowMs, highMs] = [0, context.clock.nowMs()];
  while (unread.length > 0 && lowMs < highMs) {
    const middleMs = Math.ceil((lowMs + highMs) / 2);
    const offsets = await context.log.atTime(unread, middleMs);
    context.throwIfStopped();
    const isBeforeAll = unread.every(
      ({ offset }, index) => (offsets[index] ?? -1) >= 0 && (offsets[index] ?? 0) <= offset,
    );
    if (isBeforeAll) lowMs = middleMs;
    else highMs = middleMs - 1;
  }
  return highMs;
}

/** The earliest of the ranges' first trades and quotes, or NEVER_NS. */
function firstEventNs(context: StateContext, unread: readonly OffsetRange[]): Promise<bigint> {
  const core = openCore(context, context.settings);
  const ranges = unread.filter(({ kind }) => kind !== "bars");
  return RangeReader.use(context, async (reader) => {
    const driver = await RangeDriver.open({ core, ranges, reader, clock: context.clock });
    return driver.nextEventsNs.reduce(lesser, NEVER_NS);
  });
}
