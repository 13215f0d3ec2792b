// The output rings: columns of results and of alerts, and encoded records per stream. When one is full the host drains
// them all before the core goes on, so a slow reader is backpressure and never loss.

import { drainOutput } from "../host";
import { outputCount } from "../indicators/names";
import {
  AlertColumn,
  COLUMN_STRIDE_BYTES,
  Column,
  Control,
  Encoding,
  Lane,
  LONGEST_RECORD_BYTES,
  MAX_SOURCE_BYTES,
  PADDING_BYTES,
  RESULT_ROWS,
  RESULT_VALUES,
  ResultFlag,
  STREAM_COUNT,
  Stream,
  Tally,
  TEXT_RING_BYTES,
} from "../layout";
import { equalsAscii } from "../state/bytes";
import { cell, count, setCell, wholeCell } from "../state/control";
import { addressOfValue, getValue, result } from "../state/result";
import { tally } from "../state/tallies";
import { putAvroAlert, putAvroBar, putAvroSignal, putRegistryFrame } from "./avro";
import { COLUMNS, putHeadingCells } from "./cells";
import { putCsvAlert, putCsvBar, putCsvSignal } from "./csv";
import { prepareHeading } from "./heading";
import { putJsonAlert, putJsonBar, putJsonSignal } from "./json";
import { keepLatest, keepsLatest } from "./latest";
import { closeMessage, openMessage } from "./message";
import { putStagedSignal } from "./staged";

export const ALERT_COLUMNS = memory.data(AlertColumn.Count * COLUMN_STRIDE_BYTES, 16);
export const TEXT_RINGS = memory.data(STREAM_COUNT * TEXT_RING_BYTES, 16);
export const OWN_SOURCE = memory.data(MAX_SOURCE_BYTES + PADDING_BYTES);
const ENCODINGS = memory.data(STREAM_COUNT * 4, 4);
const SCHEMA_IDS = memory.data(STREAM_COUNT * 4, 4);

let wantsColumns = false;
let usesOwnSource = false;
let writesMessages = false;
let hasLiveLane = false;
let committedStreams = 0;
let isMuted = false;

/** While muted, bars step the indicators and give no result. */
export function setMuted(muted: bool): void {
  isMuted = muted;
}

/** A schema id below 0 leaves Avro unframed. */
export function setEncoding(stream: Stream, encoding: Encoding, schemaId: i32): void {
  store<i32>(ENCODINGS + ((<usize>stream) << 2), encoding);
  store<i32>(SCHEMA_IDS + ((<usize>stream) << 2), schemaId);
}

/** With a live lane, provisional signals take that, and provisional bars are dropped. */
export function writeMessages(withLiveLane: bool): void {
  writesMessages = true;
  hasLiveLane = withLiveLane;
}

/** Returns a bit for each stream that has had a message in the committed lane since the last call. */
export function takeCommittedStreams(): i32 {
  const streams = committedStreams;
  committedStreams = 0;
  return streams;
}

export function setColumnsWanted(isWanted: bool): void {
  wantsColumns = isWanted;
}

export function ownSourceBytes(): usize {
  return result.sourceBytes;
}

export function flushOutput(): void {
  if (cell(Control.OutputWaits) !== 0) drainOutput();
}

/** Names the source of the input bar whose signal comes next. */
export function useSource(source: usize, sourceBytes: usize): void {
  usesOwnSource = sourceBytes !== 0 && !equalsAscii(source, sourceBytes, "ws");
  if (!usesOwnSource) return;
  if (sourceBytes === result.sourceBytes && memory.compare(source, OWN_SOURCE, sourceBytes) === 0) return;
  // All waiting rows share one source buffer, so they must leave before it changes.
  flushOutput();
  memory.copy(OWN_SOURCE, source, sourceBytes);
  result.source = OWN_SOURCE;
  result.sourceBytes = sourceBytes;
}

function countFinal(): void {
  count(Control.Signals);
  tally(Tally.Signals);
  if (result.signalRevision > 0) tally(Tally.Corrections);
  if (!result.has(ResultFlag.HasBar)) return;
  count(Control.Bars);
  tally(Tally.Bars);
}

export function emitResult(): void {
  if (keepsLatest) keepLatest(wantsColumns && !isMuted ? <i32>wholeCell(Control.ResultRows) : -1);
  if (isMuted) return;
  if (usesOwnSource && result.has(ResultFlag.FromInputBar)) result.flags |= ResultFlag.OwnSource;
  let isFull = false;
  if (result.has(ResultFlag.Final)) countFinal();
  if (result.has(ResultFlag.HasBar)) isFull = encode(Stream.Bars);
  if (encode(Stream.Signals)) isFull = true;
  if (wantsColumns && appendRow()) isFull = true;
  setCell(Control.OutputWaits, 1);
  if (isFull) drainOutput();
}

/** The current result must be that of the alert's bar. */
export function emitAlert(alert: i32, isActive: bool, revision: u32): void {
  if (isMuted) return;
  result.alert = alert;
  result.isActive = isActive;
  result.signalRevision = revision;
  tally(isActive ? Tally.Alerts : Tally.Retractions);
  let isFull = encode(Stream.Alerts);
  if (wantsColumns && appendAlertRow()) isFull = true;
  setCell(Control.OutputWaits, 1);
  if (isFull) drainOutput();
}

/** Hands the result over as a row alone: it is neither encoded nor counted. */
export function emitRowOnly(): void {
  setCell(Control.OutputWaits, 1);
  if (appendRow()) drainOutput();
}

/** Returns whether the ring is full. */
// @inline
function encode(stream: Stream): bool {
  const encoding = load<i32>(ENCODINGS + ((<usize>stream) << 2));
  return encoding !== Encoding.None && encodeAs(stream, encoding);
}

function encodeAs(stream: Stream, encoding: Encoding): bool {
  const isLive = hasLiveLane && !result.has(ResultFlag.Final);
  if (isLive && stream === Stream.Bars) return false;
  const index = !writesMessages ? stream : isLive ? Lane.Live : Lane.Committed;
  const ring = TEXT_RINGS + <usize>index * TEXT_RING_BYTES;
  const start = ring + <usize>wholeCell(Control.TextBytes + index);
  if (encoding !== Encoding.Staged) prepareHeading();
  const value = writesMessages ? openMessage(start, stream) : start;
  let end = putRecord(value, stream, encoding);
  if (writesMessages) {
    // A message needs no line end.
    if (encoding !== Encoding.Avro) end--;
    closeMessage(start, end - value);
    if (!isLive) committedStreams |= 1 << stream;
  }
  setCell(Control.TextBytes + index, <f64>(end - ring));
  return end - ring > <usize>(TEXT_RING_BYTES - LONGEST_RECORD_BYTES);
}

function putRecord(start: usize, stream: Stream, encoding: Encoding): usize {
  const isBar = stream === Stream.Bars;
  const isSignal = stream === Stream.Signals;
  if (encoding === Encoding.Json)
    return isSignal ? putJsonSignal(start) : isBar ? putJsonBar(start) : putJsonAlert(start);
  if (encoding === Encoding.Csv) return isSignal ? putCsvSignal(start) : isBar ? putCsvBar(start) : putCsvAlert(start);
  if (encoding === Encoding.Staged) return putStagedSignal(start);
  const schemaId = load<i32>(SCHEMA_IDS + ((<usize>stream) << 2));
  const at = schemaId >= 0 ? putRegistryFrame(start, schemaId) : start;
  return isSignal ? putAvroSignal(at) : isBar ? putAvroBar(at) : putAvroAlert(at);
}

// @inline
function putCell(row: usize, column: i32, value: f64): void {
  store<f64>(row + <usize>column * COLUMN_STRIDE_BYTES, value);
}

/** Returns whether the ring is full. */
function appendRow(): bool {
  const row = COLUMNS + ((<usize>wholeCell(Control.ResultRows)) << 3);
  for (let column = 0; column < RESULT_VALUES; column += 13) {
    const to = row + <usize>column * COLUMN_STRIDE_BYTES;
    const from = addressOfValue(column);
    store<f64>(to, load<f64>(from, 0), 0 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 8), 1 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 16), 2 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 24), 3 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 32), 4 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 40), 5 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 48), 6 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 56), 7 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 64), 8 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 72), 9 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 80), 10 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 88), 11 * COLUMN_STRIDE_BYTES);
    store<f64>(to, load<f64>(from, 96), 12 * COLUMN_STRIDE_BYTES);
  }
  for (let output = 0; output < outputCount; output++)
    putCell(row, Column.Indicators + output, getValue(RESULT_VALUES + output));
  putHeadingCells(row, COLUMN_STRIDE_BYTES);
  count(Control.ResultRows);
  return cell(Control.ResultRows) === RESULT_ROWS;
}

/** Returns whether the ring is full. */
function appendAlertRow(): bool {
  const row = ALERT_COLUMNS + ((<usize>wholeCell(Control.AlertRows)) << 3);
  putCell(row, Column.Close, getValue(Column.Close));
  putCell(row, AlertColumn.Index, result.alert);
  putCell(row, AlertColumn.IsActive, <f64>result.isActive);
  putCell(row, AlertColumn.ResultsBefore, cell(Control.ResultRows));
  putHeadingCells(row, COLUMN_STRIDE_BYTES);
  count(Control.AlertRows);
  return cell(Control.AlertRows) === RESULT_ROWS;
}
