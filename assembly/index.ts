// The core's exports: a deterministic state machine with no clock and no I/O. Nothing here is a managed object, so
// the runtime only ever serves as an allocator.

import { initKeys } from "./decode/fields";
import { frameCounts } from "./decode/frames";
import { Input } from "./decode/input";
import { COLUMNS } from "./encode/cells";
import { ASKED_SYMBOL } from "./encode/latest";
import { ALERT_COLUMNS, OWN_SOURCE, TEXT_RINGS } from "./encode/output";
import { defineIndicators } from "./indicators/registry";
import { INPUT_COLUMNS } from "./ingest/columns";
import { applyOne, nextOffset, reachedNs } from "./ingest/inputs";
import { Cut, Emit, Source } from "./layout";
import { allocatePadded } from "./state/bytes";
import { config, FOREVER_NS, LAST_NS, NS_PER_MS, Timeframe, timeframeAt } from "./state/config";
import { CONTROL, watermarkNs } from "./state/control";
import { Instrument } from "./state/instrument";
import { VALUES } from "./state/result";
import { initSymbols, instrumentInSlot } from "./state/symbols";
import { TALLIES } from "./state/tallies";
import { NS_PER_MINUTE } from "./text/calendar";
import { initPowers } from "./text/powers";
import { parseTime, TIME_UNREADABLE, timeHadNoZone } from "./text/time-parse";
import { closeDue } from "./window/close";
import { nextDueNs } from "./window/due-queue";
import { takenCandles } from "./window/history";
import { nextPassNs, passTime, previewTouched, setPassed } from "./window/preview";
import { publishAllChanges } from "./window/revise";
import { reachForFills } from "./window/schedule";
import { stopWaitingThrough } from "./window/stragglers";
import { partitionAt, raiseWatermark } from "./window/watermark";

export { offerBlock } from "./decode/blocks";
export { addCondition } from "./decode/conditions";
export { readCsvHeader } from "./decode/csv";
export { freeInput, growInput, newInput } from "./decode/input";
export { findLatest, startKeepingLatest } from "./encode/latest";
export { ownSourceBytes, setColumnsWanted, setEncoding, takeCommittedStreams, writeMessages } from "./encode/output";
export { printedSignalBytes, printStagedSignals } from "./encode/staged";
export { nameAlert, nameIndicatorOutput } from "./indicators/names";
export { addInstruction, keepUnderKey, setIndicator } from "./indicators/program";
export { computeArrays, startArrays } from "./ingest/arrays";
export { ingestColumns, registerSymbol } from "./ingest/columns";
export { lastEventSubject, lastEventTimeNs, preloadRow, setTakesHistory } from "./ingest/history";
export { applyInput, ingestFrames, mergeInputs, peekBarStartNs, previewInput, transcribeInput } from "./ingest/inputs";
export { addRewrittenCell, freeRewriter, newRewriter, setDecimalMark, teachTime } from "./rewrite/rewriter";
export { rewriteRows } from "./rewrite/rows";
export { unpackRuns } from "./rewrite/runs";
export { unpackSnappy } from "./rewrite/snappy";
export { finishShares, loadShare } from "./snapshot/shares";
export { loadState, measureState, saveState } from "./snapshot/snapshot";
export { setStateFormat } from "./snapshot/transfer";
export { digestWords } from "./state/digest";
export { expiryAtNs } from "./window/expiry";
export { emitFormingRows, enableFormingRows } from "./window/preview";
export { setForgottenBefore } from "./window/trades";
export { partitionCount, refreshWatermark, setPartitionCount } from "./window/watermark";

initPowers();
initKeys();
initSymbols();
defineIndicators();

export const controlAddress = CONTROL;
export const talliesAddress = TALLIES;
export const columnsAddress = COLUMNS;
export const alertColumnsAddress = ALERT_COLUMNS;
export const valuesAddress = VALUES;
export const textRingsAddress = TEXT_RINGS;
export const askedSymbolAddress = ASKED_SYMBOL;
export const ownSourceAddress = OWN_SOURCE;
export const inputColumnsAddress = INPUT_COLUMNS;

export function allocate(sizeBytes: usize): usize {
  return allocatePadded(sizeBytes);
}

export function free(at: usize): void {
  heap.free(at);
}

function toNs(ms: f64): i64 {
  return <i64>ms * NS_PER_MS;
}

/** A limit of 0 means none. */
function limitNs(ms: f64): i64 {
  return ms === 0 ? FOREVER_NS : toNs(ms);
}

export function configureTime(toleranceMs: f64, maxFutureMs: f64, symbolTtlMs: f64, ingestAtWindowEnd: bool): void {
  config.toleranceNs = toNs(toleranceMs);
  config.maxFutureNs = toNs(maxFutureMs);
  config.symbolTtlNs = limitNs(symbolTtlMs);
  config.ingestAtWindowEnd = ingestAtWindowEnd;
}

export function configureQuotes(memoryMs: f64, slotMs: f64, staleAfterMs: f64): void {
  config.quoteMemoryNs = toNs(memoryMs);
  config.quoteSlotNs = toNs(slotMs);
  config.quoteStaleNs = limitNs(staleAfterMs);
}

export function configureSignals(vwapWindowMs: f64, volWindowMs: f64, volOverBars: bool): void {
  config.vwapWindowNs = toNs(vwapWindowMs);
  config.volWindowNs = toNs(volWindowMs);
  config.volOverBars = volOverBars;
}

export function configureIngest(maxSymbols: i32, dedup: bool, stopsOnDisorder: bool): void {
  config.maxSymbols = maxSymbols;
  config.dedup = dedup;
  config.stopsOnDisorder = stopsOnDisorder;
}

export function configureShard(index: u32, count: u32): void {
  config.shardIndex = index;
  config.shardCount = count;
}

export function configureSeries(
  source: Source,
  maxFlatBars: i32,
  hasSessionEnds: bool,
  allowsNegativePrices: bool,
): void {
  config.source = source;
  config.maxFlatBars = maxFlatBars;
  config.hasSessionEnds = hasSessionEnds;
  config.filtersTrades = hasSessionEnds || source !== Source.Trades;
  config.allowsNegativePrices = allowsNegativePrices;
}

/** The configured timeframes come first, then that of input bars, then that of the candles to preload. */
export function configureTimeframe(index: i32, cut: Cut, sizeMs: f64, threshold: f64, isRolledUp: bool): void {
  const timeframe = timeframeAt(index);
  memory.fill(changetype<usize>(timeframe), 0, offsetof<Timeframe>());
  timeframe.cut = cut;
  timeframe.sizeNs = toNs(sizeMs);
  timeframe.threshold = threshold;
  timeframe.isRolledUp = isRolledUp;
}

export function nameTimeframe(index: i32, tag: i32, text: usize, textBytes: usize): void {
  const timeframe = timeframeAt(index);
  timeframe.tag = tag;
  timeframe.text = text;
  timeframe.textBytes = textBytes;
}

/** Call after `configureTimeframe`. */
export function countTimeframes(count: i32): void {
  config.timeframeCount = count;
  for (let index = 0; index < count; index++) {
    const timeframe = timeframeAt(index);
    if (timeframe.cut < Cut.Ticks) config.timedCount++;
    else config.hasActivity = true;
    if (timeframe.cut >= Cut.Ticks || (index > 0 && !timeframe.isRolledUp)) config.hasOwnFeeds = true;
  }
  config.keepsIdsByTime = config.timedCount === 0 || timeframeAt(0).sizeNs > 60 * NS_PER_MINUTE;
}

export function candlesTaken(): f64 {
  return takenCandles;
}

export function describeInput(input: Input, defaultSymbol: usize, symbolBytes: usize, takesLocalTimes: bool): void {
  input.defaultSymbol = defaultSymbol;
  input.defaultSymbolBytes = symbolBytes;
  input.takesLocalTimes = takesLocalTimes;
}

/** Says which bytes of the input's ring hold whole records. */
export function offerBytes(input: Input, startByte: usize, endByte: usize, hasEnded: bool): void {
  input.cursor = input.buffer + startByte;
  input.end = input.buffer + endByte;
  input.hasEnded = hasEnded;
}

export function inputPosition(input: Input): f64 {
  return input.position;
}

export function inputKinds(input: Input): u32 {
  return input.kinds;
}

export function inputEarliestNs(input: Input): i64 {
  return input.earliestNs;
}

export function inputLatestNs(input: Input): i64 {
  return input.latestNs;
}

export function setInputPosition(input: Input, position: f64): void {
  input.position = position;
}

export function symbolName(slot: i32): usize {
  return changetype<Instrument>(instrumentInSlot(slot)).name;
}

/** 0 for a free slot. */
export function symbolNameBytes(slot: i32): usize {
  const instrument = instrumentInSlot(slot);
  return instrument === null ? 0 : instrument.nameBytes;
}

export function partitionNewestNs(index: i32): i64 {
  return partitionAt(index).newestNs;
}

export function setPartitionNewest(index: i32, timeNs: i64): void {
  partitionAt(index).newestNs = timeNs;
}

export function setPartitionIdle(index: i32, isIdle: bool): void {
  partitionAt(index).isIdle = <i64>isIdle;
}

export function framesReachedNs(): i64 {
  return reachedNs;
}

export function framesNextOffset(): f64 {
  return nextOffset;
}

export function framesTaken(): i32 {
  return frameCounts.messages;
}

export function framesWithFaults(): i32 {
  return frameCounts.faults;
}

/** The watermark at which the next window closes. */
export function nextCloseNs(): i64 {
  return nextDueNs;
}

/** Returns nanoseconds, or a negative number when the text is not a time with a zone. */
export function readTime(text: usize, textBytes: usize): i64 {
  const timeNs = parseTime(text, text + textBytes);
  return timeHadNoZone ? TIME_UNREADABLE : timeNs;
}

/** The caller promises that no earlier event will come. */
export function advanceTo(timeNs: i64): void {
  if (config.maxFlatBars > 0) reachForFills(timeNs - 1);
  stopWaitingThrough(timeNs);
  closeDue(timeNs);
  raiseWatermark(timeNs);
}

/** While all input is idle, windows close by the clock. The watermark stays. */
export function closeAfterSilence(silenceMs: f64): void {
  closeDue(watermarkNs() + toNs(silenceMs));
}

export function closeAll(): void {
  stopWaitingThrough(i64.MAX_VALUE);
  closeDue(LAST_NS);
}

/** Call after `countTimeframes`, because previews need their windows. */
export function configureResults(latenessMs: f64, emit: Emit): void {
  config.latenessNs = toNs(latenessMs);
  config.emit = emit;
  config.hasPreviews = emit !== Emit.Final;
  setPassed(0);
}

export function configureReference(labelColumns: i32, requiresKnownSymbol: bool): void {
  config.hasReference = true;
  config.labelColumns = labelColumns;
  config.requiresKnownSymbol = requiresKnownSymbol;
}

/** The event time that brings the next provisional results, if any window is open. */
export function nextPreviewNs(): i64 {
  return nextDueNs === i64.MAX_VALUE ? i64.MAX_VALUE : nextPassNs;
}

/** On a silent feed, the clock stands in for event time. */
export function previewAt(timeNs: i64): void {
  passTime(timeNs);
}

/** Publishes the corrections and previews that are held until the end of a batch. */
export function finishBatch(): void {
  // A late trade may have opened a larger window that is due already.
  closeDue(watermarkNs());
  publishAllChanges();
  previewTouched();
}

/** A whole batch of one row in one call, since each call from the host costs as much as a few indicators. */
export function applyRow(input: Input, rowBytes: usize): void {
  offerBytes(input, 0, rowBytes, false);
  applyOne(input);
  finishBatch();
}

export { slotCount } from "./state/symbols";
export { setShiftDays } from "./text/calendar";
