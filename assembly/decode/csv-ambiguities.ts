// Ambiguous CSV cells: what spreadsheets and databases write that could be mistaken for real values. The host's tolerant
// CSV reader has the same rules.
import { Fault, Subject } from "../layout";
import { digitAt } from "../text/digits";
import { unwrapText } from "./csv-wrapping";
import { Event, subjectOfValue, valueCount } from "./event";
import { Plan } from "./shapes";

/** In lower case, with a space on both sides of each. */
const NULL_MARKERS = " na n/a #n/a <na> nan null none nil \\n 0n - -- . ";
const LONGEST_ROUNDED_BYTES: usize = 11;

/** Whether a spreadsheet has rounded a long integer to a form such as 1.77246E+12. */
// @inline
function isRounded(text: usize, textBytes: usize): bool {
  if (textBytes < 5 || textBytes > LONGEST_ROUNDED_BYTES) return false;
  return digitAt(text + textBytes - 3) > 9 && hasRoundedForm(text, text + textBytes);
}

/** A digit, up to five more after a point or comma, and an exponent of two digits. */
function hasRoundedForm(text: usize, end: usize): bool {
  const exponent = end - (load<u8>(end - 3) === 0x2b ? 4 : 3);
  if ((load<u8>(exponent) | 0x20) !== 0x65 || max(digitAt(text), max(digitAt(end - 2), digitAt(end - 1))) > 9) {
    return false;
  }
  if (exponent === text + 1) return true;
  for (let at = text + 2; at < exponent; at++) if (digitAt(at) > 9) return false;
  return exponent - text - 3 < 5 && (load<u8>(text, 1) === 0x2e || load<u8>(text, 1) === 0x2c);
}

function isNullMarker(text: usize, textBytes: i32): bool {
  // An en dash or an em dash.
  if (textBytes === 3 && load<u16>(text) === 0x80e2) return <u32>load<u8>(text, 2) - 0x93 < 2;
  // kdb's nulls: 0N and the letter of a type.
  if (textBytes === 3 && (load<u16>(text) | 0x2000) === 0x6e30) return <u32>(load<u8>(text, 2) | 0x20) - 0x61 < 26;
  for (let start = 1; start + textBytes < NULL_MARKERS.length; start++) {
    if (NULL_MARKERS.charCodeAt(start - 1) !== 0x20 || NULL_MARKERS.charCodeAt(start + textBytes) !== 0x20) continue;
    let same = 0;
    for (; same < textBytes; same++) {
      const byte = <i32>load<u8>(text + same);
      if (NULL_MARKERS.charCodeAt(start + same) !== (<u32>(byte - 0x41) < 26 ? byte | 0x20 : byte)) break;
    }
    if (same === textBytes) return true;
  }
  return false;
}

/** A rounded time is rejected, and texts lose their wrapping. */
// @inline
export function resolveAmbiguities(event: Event, plan: Plan): void {
  const time = plan.time;
  if (time !== null && isRounded(time.start, time.sizeBytes)) event.fail(Fault.NotATime, Subject.Time);
  if (plan.symbol !== null) unwrapText(changetype<usize>(event) + offsetof<Event>("symbol"));
  unwrapText(changetype<usize>(event) + offsetof<Event>("venue"));
  unwrapText(changetype<usize>(event) + offsetof<Event>("id"));
  dropAmbiguousId(event);
}

/** A rounded or null id would have different trades taken for duplicates. */
// @inline
export function dropAmbiguousId(event: Event): void {
  const idBytes = event.idBytes;
  if (idBytes === 0) return;
  const mayBeMarker = idBytes <= 4 && <u32>load<u8>(event.id + idBytes - 1) - 0x30 > 9;
  if (mayBeMarker ? isNullMarker(event.id, <i32>idBytes) : isRounded(event.id, idBytes)) event.idBytes = 0;
}

/** Spreadsheets that write semicolons also write 1200 as 1.200. */
export function refuseGroupedThousands(event: Event, plan: Plan): void {
  for (let index = 0; index < valueCount(plan.kind); index++) {
    const field = plan.value(index);
    if (field === null || field.sizeBytes < 5 || field.sizeBytes > 7 || load<u8>(field.start) === 0x30) continue;
    if (load<u8>(field.end - 4) === 0x2e) event.fail(Fault.DotMayGroupThousands, subjectOfValue(plan.kind, index));
  }
}
