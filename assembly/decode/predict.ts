// The fast way to read a record. A feed repeats a few layouts, so each is kept as a path of segments. A segment is a run
// of bytes that never changes, compared sixteen at a time, then one value that does. Layouts that start alike share
// their first segments. A record that follows a path to its end is valid JSON and has that path's plan; any other is
// read the general way.

import { Kind } from "../layout";
import { scanDecimal, skipInteger } from "../text/decimal";
import { LOWER_CASE, LOWER_E, POINT } from "../text/digits";
import { fractionToDouble, otherBytes, wholeToDouble, wordAt } from "../text/short-decimal";
import { Field, ValueType } from "./fields";
import { findTextStop, OPEN_BRACKET, QUOTE, scanValue, syntax, textStops } from "./json-syntax";
import { Plan } from "./shapes";

@unmanaged
export class Segment {
  literalBytes: usize;
  /** The bits of the literal's first vector that belong to it. */
  firstMask: i32;
  /** The type of the value after the literal. Null marks the last segment, which has a plan instead. */
  type: ValueType;
  depth: i32;
  /** False for a number that need not be parsed, because it is unused or only its text is. */
  needsValue: bool;
  /** The length that its text had last, or 0 once that has proved to change often. */
  usualBytes: usize;
  /** Rises with each change of that length, and falls with the records between changes. */
  unsteadiness: i32;
  changedAtRecord: i32;
  field: Field;
  next: Segment | null;
  /** Tried when this segment does not fit. */
  other: Segment | null;
  plan: Plan;

  get literal(): usize {
    return changetype<usize>(this) + offsetof<Segment>();
  }
}

/** The first segment for each kind of topic. */
export const ROOTS = memory.data(4 * Kind.Ignored, 4);

export let predictedPlan = changetype<Plan>(0);

/** A wrong guess at a length costs about as much as this many right ones save. */
const MISS_COST = 8;
const MAX_UNSTEADINESS = 16 * MISS_COST;
let records = 0;

// @inline
function differences(segment: Segment, start: usize, offset: usize): v128 {
  return v128.xor(v128.load(start + offset), v128.load(segment.literal + offset));
}

// @inline
function fitsLiteral(segment: Segment, start: usize): bool {
  const equal = i8x16.bitmask(i8x16.eq(v128.load(start), v128.load(segment.literal)));
  if ((~equal & segment.firstMask) !== 0) return false;
  if (segment.literalBytes <= 16) return true;
  const last = segment.literalBytes - 16;
  let done: usize = 16;
  // Stopping at the first difference also keeps this from reading far past the record's end.
  for (; done + 16 < last; done += 32) {
    if (v128.any_true(v128.or(differences(segment, start, done), differences(segment, start, done + 16)))) return false;
  }
  return !v128.any_true(v128.or(differences(segment, start, min(done, last)), differences(segment, start, last)));
}

function noteOtherLength(segment: Segment, textBytes: usize): void {
  const steadyRecords = min<u32>(records - segment.changedAtRecord, MAX_UNSTEADINESS);
  segment.unsteadiness = max(0, segment.unsteadiness + MISS_COST - <i32>steadyRecords);
  segment.changedAtRecord = records;
  segment.usualBytes = segment.unsteadiness > MAX_UNSTEADINESS ? 0 : max<usize>(1, textBytes);
}

/** Where the text stops. The next literal starts with its closing quote, and so fails at an escape. */
// @inline
function scanText(segment: Segment, start: usize): usize {
  const usualBytes = segment.usualBytes;
  // Two vectors hold a time, and spare it a loop.
  const stops = textStops(v128.load(start)) | (usualBytes < 16 ? 0 : textStops(v128.load(start, 16)) << 16);
  const end = stops !== 0 ? start + <usize>ctz(stops) : findTextStop(start);
  if (usualBytes === 0) return end;
  // The same value, but one that the processor has before the scan is done, so that it can go on meanwhile.
  if (end - start === usualBytes) return start + usualBytes;
  noteOtherLength(segment, end - start);
  return end;
}

/** The end of a number of up to seven bytes, which it reads into the field, or else 0. */
// @inline
function scanShortNumber(start: usize, field: Field): usize {
  const word = wordAt(start);
  const others = otherBytes(word);
  const wholeBytes = <usize>ctz(others) >> 3;
  if (wholeBytes - 1 >= 7 || (<u8>word === 0 && wholeBytes > 1)) return 0;
  const next = load<u8>(start + wholeBytes);
  if (next !== POINT) {
    store<f64>(field.scanned, wholeToDouble(word, wholeBytes));
    return (next | LOWER_CASE) === LOWER_E ? 0 : start + wholeBytes;
  }
  const sizeBytes = <usize>ctz(others & (others - 1)) >> 3;
  if (sizeBytes === wholeBytes + 1 || sizeBytes === 8 || (load<u8>(start + sizeBytes) | LOWER_CASE) === LOWER_E)
    return 0;
  store<f64>(field.scanned, fractionToDouble(word, wholeBytes, sizeBytes));
  return start + sizeBytes;
}

/** Returns the position after the object and sets `predictedPlan`, or returns 0 when no layout fits. */
// @inline
export function readPredicted(start: usize, topicKind: Kind): usize {
  let at = start;
  let segment = load<Segment | null>(ROOTS + ((<usize>topicKind) << 2));
  records++;
  while (segment !== null) {
    if (!fitsLiteral(segment, at)) {
      segment = segment.other;
      continue;
    }
    const valueStart = at + segment.literalBytes;
    const field = segment.field;
    let type = segment.type;
    let end: usize;
    if (type === ValueType.Text) {
      end = scanText(segment, valueStart);
    } else if (type === ValueType.Number) {
      end = segment.needsValue ? scanShortNumber(valueStart, field) : skipInteger(valueStart);
      if (end === 0) end = scanDecimal(valueStart, field.scanned);
      else if (segment.needsValue) type = ValueType.ParsedNumber;
    } else if (type === ValueType.Null) {
      predictedPlan = segment.plan;
      return valueStart;
    } else {
      end = scanOtherValue(segment, valueStart);
    }
    if (end === 0) {
      segment = segment.other;
      continue;
    }
    field.start = valueStart;
    field.end = end;
    field.type = type;
    at = end;
    segment = segment.next;
  }
  return 0;
}

function scanOtherValue(segment: Segment, at: usize): usize {
  // Most trades have one plain condition, such as ["@"].
  if (segment.type === ValueType.Array && load<u16>(at) === (<u16>OPEN_BRACKET | ((<u16>QUOTE) << 8))) {
    const stop = findTextStop(at + 2);
    if (load<u16>(stop) === 0x5d22) return stop + 2;
  }
  const end = scanValue(at, segment.depth);
  return syntax.type === segment.type ? end : 0;
}
