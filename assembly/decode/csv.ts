// CSV with a header, one row to a line. The header's names go through the same shapes as JSON's keys.
import { Fault, Kind, MAX_CSV_COLUMNS, MAX_RECORD_BYTES, Subject } from "../layout";
import { buildEvent } from "./build";
import { refuseGroupedThousands, resolveAmbiguities } from "./csv-ambiguities";
import {
  BAD_COUNT,
  BAD_QUOTING,
  CsvLayout,
  isBlank,
  newCsvLayout,
  readCell,
  splitPlainRow,
  splitRow,
} from "./csv-split";
import { FIRST_OPTIONAL_VALUE, subjectOfValue, valueCount } from "./event";
import { clearScope, Field, fieldAt, findKey, Key, markPresent, Scope, ValueType } from "./fields";
import { findNewline, Input } from "./input";
import { COMMA, NEWLINE, QUOTE } from "./json-syntax";
import { Plan, planEvent } from "./shapes";

const SEMICOLON: u8 = 0x3b;

function chooseDelimiter(header: usize): u32 {
  let isQuoted = false;
  for (let at = header; load<u8>(at) !== NEWLINE; at++) {
    const byte = load<u8>(at);
    if (byte === QUOTE) isQuoted = !isQuoted;
    else if (!isQuoted && (byte === COMMA || byte === SEMICOLON || byte === 0x09)) return byte;
  }
  return COMMA;
}

/**
 * Reads the line at the cursor as the header. Returns -1, or the Subject that has no column: Record when the
 * header itself is unreadable, or names no kind of event, or names a needed column twice.
 */
export function readCsvHeader(input: Input): i32 {
  const layout = newCsvLayout();
  input.csv = changetype<usize>(layout);
  while (findNewline(input.cursor) + 1 < input.end && isBlankLine(input.cursor, COMMA)) {
    input.cursor = findNewline(input.cursor) + 1;
    input.position++;
  }
  layout.delimiter = chooseDelimiter(input.cursor);
  clearScope(Scope.Top);
  const name = fieldAt(Scope.Top, Key.None);
  let at = input.cursor - 1;
  do {
    at = layout.columns < MAX_CSV_COLUMNS ? readCell(at + 1, layout, name) : 0;
    if (at === 0) return Subject.Record;
    const key = columnKey(name);
    const field = markPresent(Scope.Top, key);
    // Columns are typed as numbers here, so that none is mistaken for a message's type field.
    field.type = ValueType.Number;
    store<Field>(layout.fieldOf(layout.columns++), field);
  } while (load<u8>(at) !== NEWLINE);
  input.cursor = at + 1;
  input.position++;
  planEvent(layout.plan, Kind.Unknown);
  return hasAmbiguousColumn(layout) ? Subject.Record : missingSubject(layout.plan, input);
}

/** Column names are case-insensitive, except for Alpaca's "S", which is the symbol. */
function columnKey(name: Field): Key {
  const letter = load<u8>(name.start);
  if (name.sizeBytes !== 1 || letter === 0x53) return findKey(name.start, name.sizeBytes);
  store<u8>(name.start, letter | 0x20);
  return findKey(name.start, 1);
}

function hasAmbiguousColumn(layout: CsvLayout): bool {
  for (let column = 0; column < layout.columns; column++) {
    const field = load<Field>(layout.fieldOf(column));
    for (let other = 0; other < column && layout.plan.uses(field); other++) {
      if (load<Field>(layout.fieldOf(other)) === field) return true;
    }
  }
  return false;
}

function missingSubject(plan: Plan, input: Input): i32 {
  if (plan.kind === Kind.Unknown || plan.kind === Kind.Ignored) return Subject.Record;
  if (plan.time === null) return Subject.Time;
  for (let index = 0; index < min(valueCount(plan.kind), FIRST_OPTIONAL_VALUE); index++) {
    if (plan.value(index) === null && !plan.defaultsToZero(index)) return subjectOfValue(plan.kind, index);
  }
  return plan.symbol === null && input.defaultSymbolBytes === 0 ? Subject.Symbol : -1;
}

function isBlankLine(start: usize, delimiter: u32): bool {
  let at = start;
  while (isBlank(load<u8>(at), 0) || <u32>load<u8>(at) === delimiter) at++;
  return load<u8>(at) === NEWLINE;
}

export function nextCsvRow(input: Input): bool {
  const layout = changetype<CsvLayout>(input.csv);
  const event = input.event;
  while (input.cursor < input.end) {
    const line = input.cursor;
    input.position++;
    event.reset(line);
    let split = splitPlainRow(line, layout);
    if (split === 0) split = splitRow(line, layout);
    const isWhole = split > BAD_COUNT;
    const end = isWhole ? split : findNewline(line);
    input.cursor = end + 1;
    event.recordEnd = end;
    if (end - line > <usize>MAX_RECORD_BYTES) event.fail(Fault.TooLong, Subject.Record);
    else if (isWhole) buildEvent(input, layout.plan);
    else event.fail(split === BAD_QUOTING ? Fault.BadQuoting : Fault.CellCount, Subject.Record);
    if (isWhole) resolveAmbiguities(event, layout.plan);
    if (isWhole && layout.delimiter === SEMICOLON) refuseGroupedThousands(event, layout.plan);
    if (event.fault === Fault.None || !isBlankLine(line, layout.delimiter)) return true;
  }
  return false;
}
