// Makes the event from the fields that a plan names. Every way of scanning text ends here.

import { localToUtcMs } from "../host";
import { Fault, Kind, LOCAL_TIME_AMBIGUOUS, LOCAL_TIME_SKIPPED, Subject } from "../layout";
import { NS_PER_MS } from "../state/config";
import { decimalToDouble, parseDouble } from "../text/decimal";
import { printDouble } from "../text/double-print";
import { printSigned } from "../text/integer-print";
import { parseShortDecimal } from "../text/short-decimal";
import { MIN_TIME_NS, parseTime, TIME_TOO_EARLY, TIME_UNREADABLE, timeHadNoZone } from "../text/time-parse";
import { Event, FIRST_OPTIONAL_VALUE, subjectOfValue, valueCount } from "./event";
import { Field, ValueType } from "./fields";
import { Input, SCRATCH_TEXT_BYTES } from "./input";
import { COLON, unescapeText } from "./json-syntax";
import { Plan } from "./shapes";

const LONGEST_TIME_PART_BYTES: usize = 40;
const JOINED_TIME = memory.data(<i32>LONGEST_TIME_PART_BYTES * 4);

/** A binary number that serves as an id or a time means what its digits would. */
function printNumber(input: Input, field: Field): bool {
  const isLong = field.type === ValueType.Long;
  field.start = input.scratch;
  field.end = isLong
    ? printSigned(field.start, load<i64>(field.scanned))
    : printDouble(field.start, load<f64>(field.scanned) + 0.0);
  field.type = ValueType.Text;
  input.scratch = field.end;
  return true;
}

/** Decodes the field's escapes, if it has any. Returns false for a value that is neither text nor a number. */
function makePlain(input: Input, field: Field): bool {
  if (field.type === ValueType.Text || field.type === ValueType.Number || field.type === ValueType.ParsedNumber)
    return true;
  if (field.type === ValueType.Long || field.type === ValueType.Double) return printNumber(input, field);
  if (field.type !== ValueType.EscapedText) return false;
  const textBytes = unescapeText(field.start, field.end, input.scratch, SCRATCH_TEXT_BYTES);
  field.start = input.scratch;
  field.end = input.scratch + textBytes;
  field.type = ValueType.Text;
  input.scratch = field.end;
  return textBytes <= <usize>SCRATCH_TEXT_BYTES;
}

/** `span` is the address of one of the event's texts, which its length follows. */
// @inline
function takeText(input: Input, field: Field | null, span: usize, subject: Subject): void {
  if (field === null) return;
  if (field.type !== ValueType.Text && field.type !== ValueType.Number && !makePlain(input, field)) {
    input.event.fail(field.type === ValueType.Text ? Fault.TooLong : Fault.NotText, subject);
    return;
  }
  store<usize>(span, field.start);
  store<usize>(span, field.sizeBytes, 4);
}

function readValue(input: Input, plan: Plan, index: i32): f64 {
  const field = plan.value(index);
  if (field !== null && field.type === ValueType.Number) return decimalToDouble(field.scanned, field.start, field.end);
  if (field === null || field.start === field.end) {
    if (plan.defaultsToZero(index)) return 0;
    if (index < FIRST_OPTIONAL_VALUE) input.event.fail(Fault.Missing, subjectOfValue(plan.kind, index));
    return NaN;
  }
  if (field.type === ValueType.Double) return load<f64>(field.scanned);
  if (field.type === ValueType.Long) return <f64>load<i64>(field.scanned);
  const value = field.type === ValueType.Text || makePlain(input, field) ? parseDouble(field.start, field.end) : NaN;
  if (isNaN(value)) input.event.fail(Fault.NotANumber, subjectOfValue(plan.kind, index));
  return value;
}

// @inline
function takeValue(input: Input, plan: Plan, index: i32): void {
  const field = plan.value(index);
  let value = NaN;
  if (field !== null) {
    const sizeBytes = field.sizeBytes;
    if (field.type === ValueType.ParsedNumber) value = load<f64>(field.scanned);
    else if (field.type === ValueType.Text && sizeBytes - 1 < 8) value = parseShortDecimal(field.start, sizeBytes);
  }
  input.event.setValue(index, isNaN(value) ? readValue(input, plan, index) : value);
}

function joinDateAndTime(input: Input, date: Field, time: Field): i64 {
  if (!makePlain(input, date) || max(date.sizeBytes, time.sizeBytes) > LONGEST_TIME_PART_BYTES) return TIME_UNREADABLE;
  memory.copy(JOINED_TIME, date.start, date.sizeBytes);
  let at = JOINED_TIME + date.sizeBytes;
  store<u8>(at++, 0x54);
  if (load<u8>(time.start, 1) === COLON) store<u8>(at++, 0x30);
  memory.copy(at, time.start, time.sizeBytes);
  return parseTime(JOINED_TIME, at + time.sizeBytes);
}

// @inline
function takeTime(input: Input, plan: Plan): void {
  const event = input.event;
  const time = plan.time;
  if (time === null || time.start === time.end) {
    event.fail(Fault.Missing, Subject.Time);
    return;
  }
  let timeNs = TIME_UNREADABLE;
  if (time.type === ValueType.Text || makePlain(input, time)) {
    const date = plan.date;
    const isTimeOfDay = date !== null && (load<u8>(time.start, 1) === COLON || load<u8>(time.start, 2) === COLON);
    timeNs = isTimeOfDay ? joinDateAndTime(input, changetype<Field>(date), time) : parseTime(time.start, time.end);
  } else if (time.type === ValueType.Instant) {
    event.timeNs = load<i64>(time.scanned);
    return;
  }
  if (timeNs >= 0 && timeHadNoZone) takeLocalTime(input, timeNs);
  else if (input.takesLocalTimes && isDigitsOfADate(time, timeNs)) event.fail(Fault.DigitsOfADate, Subject.Time);
  else event.setTime(timeNs);
}

/** In a file, twelve digits that start with 19 or 20 are far more likely yyyymmddHHMM than epoch ms in 1976. */
function isDigitsOfADate(time: Field, timeNs: i64): bool {
  return time.sizeBytes === 12 && timeNs >= 190_000_000_000 * NS_PER_MS && timeNs < 210_000_000_000 * NS_PER_MS;
}

let localInputId = -1;
let localMinuteMs: i64 = 0;
let utcMinuteMs: f64 = 0;

function takeLocalTime(input: Input, localNs: i64): void {
  const event = input.event;
  if (!input.takesLocalTimes) {
    event.fail(Fault.NoZone, Subject.Time);
    return;
  }
  const minuteMs = (localNs / (60_000 * NS_PER_MS)) * 60_000;
  if (minuteMs !== localMinuteMs || input.id !== localInputId) {
    localInputId = input.id;
    localMinuteMs = minuteMs;
    utcMinuteMs = localToUtcMs(input.id, <f64>minuteMs);
  }
  const timeNs = localNs + (<i64>utcMinuteMs - minuteMs) * NS_PER_MS;
  if (utcMinuteMs === LOCAL_TIME_AMBIGUOUS) event.fail(Fault.AmbiguousLocalTime, Subject.Time);
  else if (utcMinuteMs === LOCAL_TIME_SKIPPED) event.fail(Fault.SkippedLocalTime, Subject.Time);
  else event.setTime(timeNs < MIN_TIME_NS ? TIME_TOO_EARLY : timeNs);
}

// @inline
export function buildEvent(input: Input, plan: Plan): void {
  const event = input.event;
  const spans = changetype<usize>(event);
  event.kind = plan.kind;
  if (plan.kind === Kind.Ignored) return;
  if (plan.kind === Kind.Unknown) {
    event.fail(Fault.UnknownShape, Subject.Record);
    return;
  }
  input.scratch = input.scratchStart;
  if (plan.symbol === null && !plan.hasSymbolKey) {
    event.symbol = input.defaultSymbol;
    event.symbolBytes = input.defaultSymbolBytes;
  }
  takeText(input, plan.symbol, spans + offsetof<Event>("symbol"), Subject.Symbol);
  takeTime(input, plan);
  takeValue(input, plan, 0);
  takeValue(input, plan, 1);
  if (plan.kind === Kind.Trade) {
    takeText(input, plan.id, spans + offsetof<Event>("id"), Subject.Id);
    takeText(input, plan.venue, spans + offsetof<Event>("venue"), Subject.Venue);
    const conditions = plan.conditions;
    if (conditions !== null) {
      event.conditions = conditions.start;
      event.conditionsBytes = conditions.sizeBytes;
    }
    return;
  }
  for (let index = 2, values = valueCount(plan.kind); index < values; index++) takeValue(input, plan, index);
  if (plan.kind === Kind.Bar) takeText(input, plan.source, spans + offsetof<Event>("source"), Subject.Source);
}
