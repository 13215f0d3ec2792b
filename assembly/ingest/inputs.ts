// The loops that ingest events from inputs. Each runs a whole batch in one call from the host.

import { nextBlockRow } from "../decode/blocks";
import { hasExcludedCondition } from "../decode/conditions";
import { nextCsvRow } from "../decode/csv";
import { checkEvent, Event } from "../decode/event";
import { describeAsJson, frameCounts, isBetweenFrames, nextFrame, startFrames, unreadFrame } from "../decode/frames";
import { Input } from "../decode/input";
import { nextJsonLine } from "../decode/json";
import { flushRows, nextRow, writeRow } from "../decode/rows";
import { Control, Fault, InputFormat, Kind, MERGE_DISORDER, MERGE_DONE, Subject } from "../layout";
import { config, nowNs } from "../state/config";
import { watermarkNs } from "../state/control";
import { findInstrument } from "../state/symbols";
import { countOutcome } from "../state/tallies";
import { inputBarEndNs, previewFormingBar } from "../window/input-bars";
import { quoteHorizonNs } from "../window/quotes";
import { ingestFrom, ingestingWatermarkNs } from "../window/watermark";
import { applyEvent, instrumentFor, listEvent, reject } from "./apply";
import { listBlockRows } from "./block-rows";
import { applyListed, findFastRange } from "./fast-path";

let clockNs: i64 = 0;

/** Decodes and checks the next event. Returns false when the input has no more. */
// @inline
function decode(input: Input): bool {
  const format = input.format;
  let hasEvent: bool;
  if (format === InputFormat.JsonLines) hasEvent = nextJsonLine(input);
  else if (format === InputFormat.Frames) hasEvent = nextFrame(input);
  else if (format === InputFormat.Csv)
    hasEvent = input.blockRow < input.blockRows ? nextBlockRow(input) : nextCsvRow(input);
  else hasEvent = nextRow(input);
  if (!hasEvent) return false;
  const event = input.event;
  event.position = input.position;
  if (event.fault === Fault.None && hasExcludedCondition(event)) event.kind = Kind.Ignored;
  if (event.fault === Fault.None && event.kind !== Kind.Ignored) checkEvent(event, clockNs);
  return true;
}

function rejectLast(input: Input): void {
  applyListed();
  if (input.format === InputFormat.Frames) describeAsJson(input);
  reject(input.event, input.id);
}

/** Returns whether the event should be applied. A rejected or ignored one is counted here. */
// @inline
function isUsable(input: Input): bool {
  const event = input.event;
  if (event.fault !== Fault.None) rejectLast(input);
  else if (event.kind === Kind.Ignored) countOutcome(Kind.Ignored, Control.Ignored);
  else return true;
  return false;
}

// @inline
function decodeUsable(input: Input): bool {
  while (decode(input)) {
    if (isUsable(input)) return true;
  }
  return false;
}

// @inline
function decodeFromFile(input: Input): bool {
  if (!decodeUsable(input)) return false;
  const event = input.event;
  input.earliestNs = min(input.earliestNs, event.timeNs);
  input.latestNs = max(input.latestNs, event.timeNs);
  input.kinds |= 1 << event.kind;
  return true;
}

// @inline
function apply(input: Input): void {
  applyEvent(input.event);
  if (input.event.fault !== Fault.None) rejectLast(input);
}

/** Applies all of an input's events in their order, as the only partition. */
export function applyInput(input: Input): void {
  clockNs = nowNs();
  ingestFrom(0);
  findFastRange(clockNs + config.maxFutureNs);
  while (decodeUsable(input)) {
    if (listEvent(input.event)) continue;
    applyListed();
    apply(input);
    findFastRange(clockNs + config.maxFutureNs);
  }
  applyListed();
}

/** The same for one event, to which a list would add only time. */
export function applyOne(input: Input): void {
  clockNs = nowNs();
  ingestFrom(0);
  if (decodeUsable(input)) apply(input);
}

/** Returns the start of the input's one bar, or 0 if that is not valid. Nothing is counted or reported. */
export function peekBarStartNs(input: Input): i64 {
  clockNs = nowNs();
  decode(input);
  return input.event.fault === Fault.None ? input.event.timeNs : 0;
}

/** Takes the input's one bar as still forming, unless a later one is. Only a reject counts. Returns whether it took it. */
export function previewInput(input: Input, formingStartNs: i64): bool {
  clockNs = nowNs();
  if (!decodeUsable(input)) return false;
  const event = input.event;
  if (event.timeNs < formingStartNs) event.fail(Fault.OlderThanNewestBar, Subject.Time);
  const instrument = instrumentFor(event);
  if (instrument !== null && event.fault === Fault.None) event.fail(previewFormingBar(instrument, event), Subject.Time);
  if (event.fault !== Fault.None) rejectLast(input);
  return event.fault === Fault.None;
}

/** An input bar is merged after every quote before its end, so that its signal has the right quote. */
// @inline
function mergeTimeNs(event: Event): i64 {
  return event.kind === Kind.Bar ? inputBarEndNs(event.timeNs) + config.toleranceNs : event.timeNs;
}

/** Whether applying the event now could give a different result than sorting the files first. */
function isOutOfPlace(event: Event): bool {
  if (event.kind === Kind.Bar) hasSeenBars = true;
  else if (event.timeNs < watermarkNs()) return true;
  if (event.kind === Kind.Trade || !hasSeenBars) return false;

  const instrument = findInstrument(event.symbol, event.symbolBytes);
  if (instrument === null) return false;
  const newestBarEndNs = instrument.series(config.timeframeCount).finalEndNs;
  if (event.kind === Kind.Quote) return event.timeNs < newestBarEndNs;
  const endNs = inputBarEndNs(event.timeNs);
  return endNs < newestBarEndNs || (endNs < quoteHorizonNs && !instrument.quotes.isEmpty);
}

let hasSeenBars = false;

function inputAt(inputs: usize, index: i32): Input {
  return load<Input>(inputs + ((<usize>index) << 2));
}

/** Applies events in time order, as one partition. Returns the index of the input that needs bytes, or a MERGE code. */
export function mergeInputs(inputs: usize, inputCount: i32): i32 {
  clockNs = nowNs();
  ingestFrom(0);
  findFastRange(clockNs + config.maxFutureNs);
  const code = mergeUntilDrained(inputs, inputCount);
  applyListed();
  return code;
}

function mergeUntilDrained(inputs: usize, inputCount: i32): i32 {
  while (true) {
    // The earliest input may go on until it reaches the event of the next earliest.
    let earliest = -1;
    let earliestNs = i64.MAX_VALUE;
    let untilNs = i64.MAX_VALUE;
    for (let index = 0; index < inputCount; index++) {
      const input = inputAt(inputs, index);
      if (!input.hasEvent) input.hasEvent = decodeFromFile(input);
      if (!input.hasEvent) {
        if (!input.hasEnded) return index;
        continue;
      }
      const timeNs = mergeTimeNs(input.event);
      if (timeNs < earliestNs) {
        untilNs = earliestNs - 1;
        earliest = index;
        earliestNs = timeNs;
      } else {
        untilNs = min(untilNs, timeNs);
      }
    }
    if (earliest < 0)
      return config.stopsOnDisorder && hasReversedTies(inputs, inputCount) ? MERGE_DISORDER : MERGE_DONE;

    const input = inputAt(inputs, earliest);
    do {
      input.noteOrder(input.event.timeNs);
      // An event in the fast range is in its place, unless it is a quote that an input bar has passed.
      if (hasSeenBars || !listEvent(input.event)) {
        applyListed();
        if (config.stopsOnDisorder && isOutOfPlace(input.event)) return MERGE_DISORDER;
        apply(input);
        findFastRange(clockNs + config.maxFutureNs);
      }
      if (input.blockRow < input.blockRows && !hasSeenBars) listBlockRows(input, untilNs);
      input.hasEvent = decodeFromFile(input);
    } while (input.hasEvent && mergeTimeNs(input.event) <= untilNs);
  }
}

function hasReversedTies(inputs: usize, inputCount: i32): bool {
  for (let index = 0; index < inputCount; index++) {
    if (inputAt(inputs, index).hasReversedTies) return true;
  }
  return false;
}

/** The time of the last event that `ingestFrames` applied or stopped at; for an input bar, its end. */
export let reachedNs: i64 = 0;

/** The offset after the last message that `ingestFrames` took. */
export let nextOffset: f64 = 0;

/**
 * Applies a partition's frames, which a zero byte must follow, and returns how many bytes of them it took. It stops
 * after the record that takes the partition's watermark beyond `pauseAfterNs` or the host's JSON beyond `mostJsonBytes`,
 * and before one that reaches beyond `lastNs`.
 */
export function ingestFrames(
  input: Input,
  frames: usize,
  sizeBytes: usize,
  partition: i32,
  pauseAfterNs: i64,
  lastNs: i64,
  mostJsonBytes: usize,
): usize {
  clockNs = nowNs();
  reachedNs = 0;
  input.cursor = frames;
  input.end = frames + sizeBytes;
  input.position = -1;
  startFrames();
  ingestFrom(partition);
  const event = input.event;
  while (true) {
    const frame = input.cursor;
    const startsRecord = isBetweenFrames(input);
    if (startsRecord) {
      nextOffset = input.position + 1;
      if ((partition >= 0 && ingestingWatermarkNs() > pauseAfterNs) || frameCounts.jsonBytes > mostJsonBytes) break;
    }
    if (!decode(input)) break;
    if (!isUsable(input)) continue;
    // A bar in a partition of trades or quotes must not wait for its end: only the records after it could get there.
    reachedNs = event.kind === Kind.Bar && partition < 0 ? inputBarEndNs(event.timeNs) : event.timeNs;
    if (startsRecord && reachedNs > lastNs) {
      unreadFrame(input, frame);
      break;
    }
    apply(input);
  }
  return input.cursor - frames;
}

/** Hands the input's valid events to the host as rows, without applying them. */
export function transcribeInput(input: Input): void {
  clockNs = nowNs();
  while (decodeFromFile(input)) writeRow(input.event, mergeTimeNs(input.event));
  flushRows();
}
