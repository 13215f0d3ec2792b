import { daysToDate, NS_PER_DAY, NS_PER_SECOND, shiftDays } from "./calendar";
import { digitsToText, integerToDigits } from "./digits";

const UPPER_Z = 0x5a;

/** `yyyy-mm-ddT` of the day last printed. */
const DATE_TEXT = memory.data(16, 16);
let dayStartNs: i64 = -NS_PER_DAY;

function keepDate(timeNs: i64): void {
  const days = timeNs / NS_PER_DAY;
  dayStartNs = days * NS_PER_DAY;
  const text = inline.always(digitsToText(integerToDigits(u64(daysToDate(i32(days) - shiftDays)))));
  const marks = i8x16(0x2d, 0x54, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  v128.store(DATE_TEXT, i8x16.shuffle(text, marks, 8, 9, 10, 11, 16, 12, 13, 16, 14, 15, 17, 18, 18, 18, 18, 18));
}

/**
 * Writes a time from 1970 on as Java's `Instant` does: in UTC, with 0, 3, 6 or 9 fraction digits.
 * Returns the end, and may write up to 15 bytes past it.
 */
export function printInstant(at: usize, timeNs: i64): usize {
  if (u64(timeNs - dayStartNs) >= u64(NS_PER_DAY)) keepDate(timeNs);
  const seconds = u32(u64(timeNs - dayStartNs) / u64(NS_PER_SECOND));
  const fractionNs = u32(timeNs - dayStartNs - i64(seconds) * NS_PER_SECOND);
  const hhmmss = seconds + (seconds / 60) * 40 + (seconds / 3600) * 4000;
  const text = inline.always(digitsToText(integerToDigits(u64(hhmmss) * u64(NS_PER_SECOND) + u64(fractionNs))));
  const marks = i8x16(0x3a, 0x2e, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  v128.store(at, v128.load(DATE_TEXT));
  v128.store(at, i8x16.shuffle(text, marks, 1, 2, 16, 3, 4, 16, 5, 6, 17, 7, 8, 9, 10, 11, 12, 13), 11);
  store<u16>(at, i16x8.extract_lane_u(text, 7), 27);
  const end = at + (!fractionNs ? 19 : fractionNs % 1_000_000 === 0 ? 23 : fractionNs % 1000 === 0 ? 26 : 29);
  store<u8>(end, UPPER_Z);
  return end + 1;
}
