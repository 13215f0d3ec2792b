// Times in any spelling. The host reads one of each hour, and teaches what stands around its minutes and seconds, as it
// is written and as it is to be rewritten. A time without a clock is taught whole.
import { Field } from "../decode/fields";
import { COLON, COMMA } from "../decode/json-syntax";
import { MAX_REWRITTEN_TIME_BYTES } from "../layout";
import { copyShort } from "../state/bytes";
import { digitAt, POINT } from "../text/digits";

/** In the order in which the host lays them out, each as its length (u32) and its text. */
enum Part {
  Date,
  Before,
  After,
  NewBefore,
  NewAfter,
  Count,
}

const PART_BYTES = 4 + MAX_REWRITTEN_TIME_BYTES;

@unmanaged
export class TaughtTime {
  isTaught: bool;
  hasClock: bool;
  private padding: u16;

  get parts(): usize {
    return changetype<usize>(this) + offsetof<TaughtTime>();
  }

  @inline sizeOf(part: Part): usize {
    return load<u32>(this.parts + part * PART_BYTES);
  }

  /** Whether the part's text stands here. */
  @inline isAt(part: Part, at: usize): bool {
    const text = this.parts + part * PART_BYTES + 4;
    for (let done: usize = 0, sizeBytes = this.sizeOf(part); done < sizeBytes; done += 16) {
      const others = ~i8x16.bitmask(i8x16.eq(v128.load(at + done), v128.load(text + done)));
      if (<usize>ctz(others) < min<usize>(16, sizeBytes - done)) return false;
    }
    return true;
  }

  @inline put(part: Part, to: usize): usize {
    return copyShort(to, this.parts + part * PART_BYTES + 4, this.sizeOf(part));
  }
}

export const TAUGHT_TIME_BYTES = offsetof<TaughtTime>() + Part.Count * PART_BYTES;

// @inline
function isUnderSixty(at: usize): bool {
  return digitAt(at) <= 5 && digitAt(at + 1) <= 9;
}

/** There may be up to sixteen. */
// @inline
function areDigits(start: usize, end: usize): bool {
  const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(start), i8x16.splat(0x30)), i8x16.splat(9)));
  return <usize>ctz(others | 0x10000) >= end - start;
}

/** Whether the text is `mm`, `mm:ss`, or that with a point or a comma and decimals. */
// @inline
function isRestOfClock(start: usize, end: usize): bool {
  const sizeBytes = end - start;
  if (!isUnderSixty(start)) return false;
  if (sizeBytes === 2) return true;
  if (sizeBytes < 5 || load<u8>(start, 2) !== COLON || !isUnderSixty(start + 3)) return false;
  if (sizeBytes === 5) return true;
  return sizeBytes > 6 && (load<u8>(start, 5) === POINT || load<u8>(start, 5) === COMMA) && areDigits(start + 6, end);
}

/** A whole number in s, ms, µs or ns. One of another length could be a date in digits. */
function isEpoch(start: usize, end: usize): bool {
  const sizeBytes = end - start;
  if (sizeBytes !== 10 && sizeBytes !== 13 && sizeBytes !== 16 && sizeBytes !== 19) return false;
  return areDigits(start, start + 10) && areDigits(start + 10, end);
}

/** Returns the end of what it wrote, or 0 unless the time is like the one that was taught. */
// @inline
export function putTime(to: usize, taught: TaughtTime, time: Field, date: Field | null, hasDates: bool): usize {
  const start = time.start + taught.sizeOf(Part.Before);
  const end = time.end - taught.sizeOf(Part.After);
  const isTaught =
    taught.isTaught &&
    start <= end &&
    taught.isAt(Part.Before, time.start) &&
    taught.isAt(Part.After, end) &&
    (date === null || (date.sizeBytes === taught.sizeOf(Part.Date) && taught.isAt(Part.Date, date.start))) &&
    (taught.hasClock ? isRestOfClock(start, end) : start === end);
  if (!isTaught) return !hasDates && isEpoch(time.start, time.end) ? copyShort(to, time.start, time.sizeBytes) : 0;
  const clock = taught.put(Part.NewBefore, to);
  const after = copyShort(clock, start, end - start);
  store<u8>(clock, POINT, 5);
  return taught.put(Part.NewAfter, after);
}
