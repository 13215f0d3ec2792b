import { MAX_PARTITIONS } from "../layout";
import { config, windowEndNs } from "../state/config";
import { setWatermarkNs, watermarkNs } from "../state/control";
import { closeDue } from "./close";
import { nextDueNs } from "./due-queue";
import { moveExpiry, startAgeing } from "./expiry";
import { nextPassNs, passTime } from "./preview";
import { moveQuoteHorizon } from "./quotes";
import { reachForFills } from "./schedule";

@unmanaged
export class Partition {
  /** Its greatest event time. It is 0 before its first event, which holds the watermark back. */
  newestNs: i64;
  isIdle: i64;
}

export const PARTITIONS = memory.data(MAX_PARTITIONS * offsetof<Partition>(), 8);
/** A placeholder while the core ingests input that moves no watermark. */
const noPartition = changetype<Partition>(memory.data(offsetof<Partition>(), 8));

let partitionsInUse = 0;
let ingesting = noPartition;
/** The lowest watermark of the other partitions that are not idle. It cannot change during a batch. */
let ceilingNs: i64 = 0;
let nextSlotNs: i64 = 0;
let hadNoWatermark = true;

export function partitionAt(index: i32): Partition {
  return changetype<Partition>(PARTITIONS + <usize>index * offsetof<Partition>());
}

export function partitionCount(): i32 {
  return partitionsInUse;
}

export function setPartitionCount(partitions: i32): void {
  partitionsInUse = min(partitions, MAX_PARTITIONS);
}

// @inline
export function ingestingWatermarkNs(): i64 {
  return ingesting.newestNs - config.toleranceNs;
}

function minActiveWatermarkNs(except: i32): i64 {
  let minNs = i64.MAX_VALUE;
  for (let index = 0; index < partitionsInUse; index++) {
    const partition = partitionAt(index);
    if (index !== except && partition.isIdle === 0) minNs = min(minNs, partition.newestNs - config.toleranceNs);
  }
  return minNs;
}

/** Sets the partition of the events that follow. With -1 they move no watermark. */
export function ingestFrom(index: i32): void {
  noPartition.newestNs = i64.MAX_VALUE;
  ingesting = index < 0 ? noPartition : partitionAt(index);
  ceilingNs = minActiveWatermarkNs(index);
}

// @inline
export function observeEventTime(timeNs: i64): void {
  if (timeNs <= ingesting.newestNs) return;
  ingesting.newestNs = timeNs;
  if (config.maxFlatBars > 0) reachForFills(timeNs);
  raiseWatermark(min(timeNs - config.toleranceNs, ceilingNs));
  if (timeNs >= nextPassNs) passTime(timeNs);
}

/** The least time of an event that would make the watermark close a window or enter a slot. */
export function firstEventfulNs(): i64 {
  const nextNs = min(nextDueNs, nextSlotNs);
  return ceilingNs < nextNs ? i64.MAX_VALUE : nextNs + config.toleranceNs;
}

/** Call after idleness has changed. */
export function refreshWatermark(): void {
  let timeNs = minActiveWatermarkNs(-1);
  if (timeNs === i64.MAX_VALUE) {
    timeNs = 0;
    for (let index = 0; index < partitionsInUse; index++) {
      timeNs = max(timeNs, partitionAt(index).newestNs - config.toleranceNs);
    }
  }
  raiseWatermark(timeNs);
}

// @inline
export function raiseWatermark(timeNs: i64): void {
  if (timeNs <= watermarkNs()) return;
  setWatermarkNs(timeNs);
  // Windows close before old quotes and symbols are forgotten, so that they still find their quotes after a jump.
  if (timeNs >= nextDueNs) closeDue(timeNs);
  if (timeNs >= nextSlotNs) enterSlot();
}

/** Call after loading a state. */
export function resumeWatermark(): void {
  hadNoWatermark = watermarkNs() === 0;
  if (!hadNoWatermark) enterSlot();
}

/** Updates the state that is derived from the watermark: the quote horizon and the expiry of symbols. */
function enterSlot(): void {
  if (hadNoWatermark) startAgeing(watermarkNs());
  hadNoWatermark = false;
  nextSlotNs = windowEndNs(watermarkNs(), config.quoteSlotNs);
  moveQuoteHorizon(nextSlotNs - config.quoteSlotNs);
  moveExpiry(nextSlotNs - config.quoteSlotNs);
}
