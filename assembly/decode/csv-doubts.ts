// What spreadsheets and databases leave in CSV cells, and would pass for values. The tolerant reader has the same rules.
import { Fault, Subject } from "../layout";
import { Event, subjectOfValue, valueCount } from "./event";
import { Plan } from "./shapes";

/** In lower case, with a space on both sides of each. */
const NULL_MARKS = " na n/a #n/a <na> nan null none nil \\n 0n 0nj 0ni 0nf 0nh - -- . ";
const LONGEST_ROUNDED_BYTES: usize = 11;

/** Such as 1.77246E+12: all that a spreadsheet keeps of a long whole number. */
// @inline
function isRounded(text: usize, textBytes: usize): bool {
  if (textBytes < 5 || textBytes > LONGEST_ROUNDED_BYTES) return false;
  const end = text + textBytes;
  if (load<u8>(end - 3) === 0x2b) return (load<u8>(end - 4) | 0x20) === 0x65;
  return (load<u8>(end - 3) | 0x20) === 0x65 && load<u8>(text, 1) === 0x2e;
}

function isNullMark(text: usize, textBytes: i32): bool {
  // An en dash or an em dash.
  if (textBytes === 3 && load<u16>(text) === 0x80e2) return <u32>load<u8>(text, 2) - 0x93 < 2;
  for (let start = 1; start + textBytes < NULL_MARKS.length; start++) {
    if (NULL_MARKS.charCodeAt(start - 1) !== 0x20 || NULL_MARKS.charCodeAt(start + textBytes) !== 0x20) continue;
    let same = 0;
    for (; same < textBytes; same++) {
      const byte = <i32>load<u8>(text + same);
      if (NULL_MARKS.charCodeAt(start + same) !== (<u32>(byte - 0x41) < 26 ? byte | 0x20 : byte)) break;
    }
    if (same === textBytes) return true;
  }
  return false;
}

/** A rounded time is refused. A rounded or missing id is none, or different trades would pass for duplicates. */
// @inline
export function settleDoubts(event: Event, plan: Plan): void {
  const time = plan.time;
  if (time !== null && isRounded(time.start, time.sizeBytes)) event.fail(Fault.NotATime, Subject.Time);
  const idBytes = event.idBytes;
  if (idBytes === 0) return;
  const mayBeMark = idBytes <= 4 && <u32>load<u8>(event.id + idBytes - 1) - 0x30 > 9;
  if (mayBeMark ? isNullMark(event.id, <i32>idBytes) : isRounded(event.id, idBytes)) event.idBytes = 0;
}

/** Spreadsheets that write semicolons also write 1200 as 1.200. */
export function refuseGroupedThousands(event: Event, plan: Plan): void {
  for (let index = 0; index < valueCount(plan.kind); index++) {
    const field = plan.value(index);
    if (field === null || field.sizeBytes < 5 || field.sizeBytes > 7 || load<u8>(field.start) === 0x30) continue;
    if (load<u8>(field.end - 4) === 0x2e) event.fail(Fault.DotMayGroupThousands, subjectOfValue(plan.kind, index));
  }
}
