// Events as binary rows: how objects come in from the host, and how files are held while they are sorted.

import { takeRows } from "../host";
import { EVENT_VALUES, Fault, Kind, ROW_HAS_FAULT, Row, Subject } from "../layout";
import { printInteger } from "../text/integer-print";
import { epochToNs, parseTime, timeHadNoZone } from "../text/time-parse";
import { Event } from "./event";
import { Input } from "./input";

export function nextRow(input: Input): bool {
  const row = input.cursor;
  if (row >= input.end) return false;
  const event = input.event;
  input.cursor = row + load<u32>(row, Row.SizeBytes);
  input.position = load<f64>(row, Row.Line);
  event.reset(row);
  event.recordEnd = input.cursor;
  const kind = <i32>load<u8>(row, Row.Kind);
  event.kind = <Kind>(kind & ~ROW_HAS_FAULT);
  if (kind >= ROW_HAS_FAULT) event.fail(load<u16>(row, Row.File), load<u16>(row, Row.File + 2));
  for (let index = 0; index < EVENT_VALUES; index++) event.setValue(index, load<f64>(row + (index << 3), Row.Values));
  event.symbol = row + Row.HeaderBytes;
  event.symbolBytes = load<u8>(row, Row.SymbolBytes);
  event.id = event.symbol + event.symbolBytes;
  event.idBytes = load<u8>(row, Row.IdBytes);
  event.venue = event.id + event.idBytes;
  event.venueBytes = load<u8>(row, Row.VenueBytes);
  event.source = event.venue + event.venueBytes;
  event.sourceBytes = load<u8>(row, Row.SourceBytes);
  const time = event.source + event.sourceBytes;
  event.conditions = time + load<u8>(row, Row.TimeTextBytes);
  event.conditionsBytes = load<u16>(row, Row.ConditionsBytes);
  if (event.conditions === time) {
    event.setTime(epochToNs(load<i64>(row, Row.Time)));
  } else {
    const timeNs = parseTime(time, event.conditions);
    if (timeNs >= 0 && timeHadNoZone) event.fail(Fault.NoZone, Subject.Time);
    else event.setTime(timeNs);
  }
  return true;
}

const ROW_RING_BYTES = 1 << 16;
const LONGEST_ROW_BYTES = 2048;
const ROW_RING = memory.data(ROW_RING_BYTES, 8);
let rowsEnd = ROW_RING;

function putText(at: usize, text: usize, textBytes: usize): usize {
  memory.copy(at, text, textBytes);
  return at + textBytes;
}

/** The event must be valid, which bounds its texts. */
export function writeRow(event: Event, mergeTimeNs: i64): void {
  const row = rowsEnd;
  memory.fill(row, 0, Row.HeaderBytes);
  store<u8>(row, event.kind, Row.Kind);
  store<u8>(row, event.symbolBytes, Row.SymbolBytes);
  store<u8>(row, event.venueBytes, Row.VenueBytes);
  store<u8>(row, event.sourceBytes, Row.SourceBytes);
  store<u16>(row, event.conditionsBytes, Row.ConditionsBytes);
  store<i64>(row, event.timeNs, Row.Time);
  store<i64>(row, mergeTimeNs, Row.MergeTimeNs);
  store<f64>(row, event.position, Row.Line);
  memory.copy(row + Row.Values, event.values, EVENT_VALUES * 8);
  let at = putText(row + Row.HeaderBytes, event.symbol, event.symbolBytes);
  const idEnd =
    event.id === 0 && event.idBytes !== 0 ? printInteger(at, event.idNumber) : putText(at, event.id, event.idBytes);
  store<u8>(row, idEnd - at, Row.IdBytes);
  at = putText(idEnd, event.venue, event.venueBytes);
  at = putText(putText(at, event.source, event.sourceBytes), event.conditions, event.conditionsBytes);
  rowsEnd = (at + 7) & ~7;
  store<u32>(row, rowsEnd - row, Row.SizeBytes);
  if (rowsEnd - ROW_RING > <usize>ROW_RING_BYTES - LONGEST_ROW_BYTES) flushRows();
}

export function flushRows(): void {
  if (rowsEnd !== ROW_RING) takeRows(ROW_RING, rowsEnd - ROW_RING);
  rowsEnd = ROW_RING;
}
