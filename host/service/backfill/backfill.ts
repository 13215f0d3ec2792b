// Recomputes a range of `event_ts` from the input topics.

import { Column, ResultFlag } from "../../../assembly/layout.js";
import type { Counts } from "../../engine/records.js";
import { TidemarkError } from "../../errors.js";
import type { Offsets } from "../../kafka/offsets.js";
import { inputPartitions } from "../../kafka/topics.js";
import { PartitionedCore } from "../../log/partitioned-core.js";
import type { OffsetRange } from "../../log/range-driver.js";
import type { RangeContext } from "../../log/range-reader.js";
import type { ServiceSettings } from "../../settings/service.js";
import { isActivity } from "../../settings/timeframes.js";
import type { Loader } from "../../sinks/loader.js";
import type { TimeRange } from "../../sinks/sink.js";
import { formatInstant, MINUTE_MS } from "../../time.js";
import { runPass } from "./pass.js";
import { firstWindowMs, warmUpStartMs } from "./warm-up.js";

/** For clocks that differ, and for stragglers. */
const MARGIN_MS = 5 * MINUTE_MS;

export interface Backfill extends RangeContext {
  settings: ServiceSettings;
  range: TimeRange;
  warmupMs: number | undefined;
  replaces: boolean;
  offsets: Offsets;
  loader: Loader;
  warn(message: string): void;
  progress(label: string, fraction: number): void;
}

/** `mayBeCut`: messages that the warm-up wants may have expired. */
type FoundRange = OffsetRange & { mayBeCut: boolean };

export async function runBackfill(job: Backfill): Promise<Counts> {
  const { range, loader, settings } = job;
  const warmMs = warmUpStartMs(settings, range.fromMs, job.warmupMs);
  const ranges = await findRanges(job, warmMs);
  const stopMs = range.toMs + settings.maxOutOfOrderMs + settings.allowedLatenessMs + MARGIN_MS;
  const pass = (core: PartitionedCore, label: string, checksStart: boolean): Promise<number> =>
    runPass({
      ...job,
      core,
      ranges,
      stopMs,
      async isStampedBefore(message, timeMs) {
        const [first = -1] = await job.offsets.atTime([message], timeMs);
        return first < 0 || first > message.offset;
      },
      onStart(firstsMs) {
        if (checksStart) checkStart(job, ranges, firstsMs, warmMs);
      },
      async afterBatch(fraction) {
        job.throwIfStopped();
        job.progress(label, fraction);
        if (loader.isFull) await loader.flush();
      },
    });
  const endsAt = (completeMs: number): string => `the input is complete only through ${formatInstant(completeMs)}`;

  if (job.replaces) {
    // Nothing is removed until all of the range has proved readable.
    const completeMs = await pass(new PartitionedCore(settings), "Checking", true);
    if (completeMs < range.toMs - 1) throw new TidemarkError(`${endsAt(completeMs)}: --replace needs an earlier --to`);
    await loader.remove(range);
  }
  const core = new PartitionedCore({ ...settings, emit: "final" }, { reproducible: true });
  core.core.output.onRows((rows) =>
    loader.add(rows, (row) => {
      const sizeMs = rows.has(ResultFlag.FromInputBar, row) ? 0 : rows.value(Column.SizeMs, row);
      const eventMs = rows.value(Column.StartMs, row) + sizeMs;
      return eventMs >= range.fromMs && eventMs < range.toMs;
    }),
  );
  const completeMs = await pass(core, "Backfilling", !job.replaces);
  await loader.finish();
  if (completeMs < range.toMs - 1) job.warn(`${endsAt(completeMs)}: later windows are left out`);
  return core.core.counts;
}

/** A message is not stamped long before its event, but may be any time after it. So only the start is found by time. */
async function findRanges({ offsets, settings }: Backfill, warmMs: number): Promise<FoundRange[]> {
  const partitions = await inputPartitions(offsets, settings);
  const [starts, ends] = [await offsets.starts(partitions), await offsets.ends(partitions)];
  const firsts = await offsets.atTime(partitions, Math.max(0, warmMs - settings.maxFutureMs - MARGIN_MS));
  return partitions.map((partition, index) => {
    const [start = 0, endOffset = 0, first = -1] = [starts[index], ends[index], firsts[index]];
    const offset = first < 0 ? endOffset : first;
    return { ...partition, offset, endOffset, mayBeCut: start > 0 && offset <= start };
  });
}

function checkStart(job: Backfill, ranges: readonly FoundRange[], firstsMs: readonly number[], warmMs: number): void {
  const { range, settings, replaces } = job;
  let heldFromMs = Math.min(...firstsMs);
  if (heldFromMs >= range.toMs) throw new TidemarkError("Kafka holds no event of this range: it may have expired");
  if (replaces && heldFromMs >= range.fromMs) {
    throw new TidemarkError(`the input begins at ${formatInstant(heldFromMs)}: --replace needs a later --from`);
  }
  for (const [index, { topic, partition, mayBeCut }] of ranges.entries()) {
    if (!mayBeCut) continue;
    const firstMs = firstsMs[index] ?? 0;
    const place = `${topic} partition ${partition}`;
    if (!Number.isFinite(firstMs)) {
      const message = `all of ${place} has expired, and may have had events of this range`;
      if (replaces) throw new TidemarkError(`${message}: leave out --replace`);
      job.warn(message);
    } else if (firstMs + settings.maxOutOfOrderMs >= firstWindowMs(settings, range.fromMs)) {
      throw new TidemarkError(`Kafka no longer holds the range: ${place} begins at ${formatInstant(firstMs)}`);
    } else heldFromMs = Math.max(heldFromMs, firstMs);
  }
  if (settings.timeframes.some(isActivity) && ranges.some(({ offset }) => offset > 0)) {
    job.warn(
      `tick, volume and dollar bars are counted from ${formatInstant(heldFromMs)}, and so end elsewhere than those of a run that began earlier`,
    );
  }
  if (heldFromMs <= warmMs || (warmMs === 0 && !ranges.some(({ mayBeCut }) => mayBeCut))) return;
  job.warn(
    `the warm-up begins at ${formatInstant(heldFromMs)}, not ${formatInstant(warmMs)}: indicators lack any earlier events`,
  );
}
