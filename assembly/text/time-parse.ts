// Reads times as nanoseconds since 1970. Failures are the negative TIME_ constants. Reads up to 32 bytes past the text.

import { dateToDays, daysInMonth, NS_PER_DAY, NS_PER_MINUTE, NS_PER_SECOND, shiftDays } from "./calendar";
import {
  DECIMAL_NEGATIVE,
  DECIMAL_SIZE_BYTES,
  decimalExponent,
  decimalFlags,
  decimalMantissa,
  scanDecimalSpan,
} from "./decimal";
import { digitAt, digitCount, digitsToInteger, LOWER_CASE, lanesFrom, MINUS, PLUS, POINT } from "./digits";
import { integerPower } from "./powers";

export const TIME_UNREADABLE: i64 = -1;
export const TIME_TOO_EARLY: i64 = -2;
export const TIME_TOO_LATE: i64 = -3;

/** The first valid time: the start of 1971. */
export const MIN_TIME_NS: i64 = 365 * NS_PER_DAY;
/** The last valid time: one nanosecond before 2200. */
export const MAX_TIME_NS: i64 = 84006 * NS_PER_DAY - 1;

/** Whether the time last read had no zone, and so was taken as UTC. */
export let timeHadNoZone: bool = false;

const COLON = 0x3a;
const SPACE = 0x20;
const UPPER_D = 0x44;
const LOWER_T = 0x74;
const LOWER_Z = 0x7a;
const NO_OFFSET = i32.MIN_VALUE;

const SCANNED = memory.data(DECIMAL_SIZE_BYTES, 16);
/** `yyyy-mm-ddThh:mm` of the last time read in full, and its value in UTC (0 before the first). */
const MINUTE_TEXT = memory.data(16, 16);
let minuteNs: i64 = 0;

function checked(timeNs: u64): i64 {
  if (timeNs < u64(MIN_TIME_NS)) return TIME_TOO_EARLY;
  return timeNs > u64(MAX_TIME_NS) ? TIME_TOO_LATE : i64(timeNs);
}

function scaleEpoch(mantissa: u64, exponent: i32, isNegative: bool): i64 {
  timeHadNoZone = false;
  if (!mantissa) return TIME_TOO_EARLY;
  const wholeDigits = digitCount(mantissa) + exponent;
  if (wholeDigits > 19) return TIME_UNREADABLE;
  if (isNegative || wholeDigits <= 0) return TIME_TOO_EARLY;
  const zeros = exponent + (wholeDigits <= 10 ? 9 : wholeDigits <= 13 ? 6 : wholeDigits <= 16 ? 3 : 0);
  // The result has at most 19 digits, so it fits, and digits cut from the mantissa are below a nanosecond.
  return checked(zeros >= 0 ? mantissa * integerPower(zeros) : mantissa / integerPower(-zeros));
}

/** An epoch number in s, ms, µs or ns, as its count of digits tells. */
export function epochToNs(value: i64): i64 {
  return inline.always(scaleEpoch(u64(abs(value)), 0, value < 0));
}

/** Two digits before `end`; a value too great for any field when they are not there. */
function pairAt(at: usize, end: usize): i32 {
  return at + 2 <= end && digitAt(at) <= 9 && digitAt(at + 1) <= 9 ? i32(digitAt(at) * 10 + digitAt(at + 1)) : 100;
}

/** Minutes east of UTC, for a span that is `Z`, `+hh`, `+hhmm` or `+hh:mm`. */
function parseOffset(at: usize, end: usize): i32 {
  const sign = load<u8>(at);
  const length = end - at;
  if (length === 1 && (sign | LOWER_CASE) === LOWER_Z) return 0;
  if (sign !== PLUS && sign !== MINUS) return NO_OFFSET;
  const hasMinutes = length === 5 || (length === 6 && load<u8>(at + 3) === COLON);
  const hours = pairAt(at + 1, end);
  const minutes = hasMinutes ? pairAt(end - 2, end) : 0;
  if ((!hasMinutes && length !== 3) || hours > 23 || minutes > 59) return NO_OFFSET;
  return sign === MINUS ? -(hours * 60 + minutes) : hours * 60 + minutes;
}

/** Reads what follows the minute: optional seconds, fraction and zone. */
function parseAfterMinute(start: usize, end: usize, localMinutes: i64): i64 {
  let at = start;
  let withinMinuteNs: i64 = 0;
  if (at < end && load<u8>(at) === COLON) {
    const second = pairAt(at + 1, end);
    if (second > 59) return TIME_UNREADABLE;
    withinMinuteNs = i64(second) * NS_PER_SECOND;
    at += 3;
    if (at < end && load<u8>(at) === POINT) {
      const first = ++at;
      for (let place = 8; at < end && digitAt(at) <= 9; at++, place--) {
        if (place >= 0) withinMinuteNs += i64(digitAt(at)) * i64(integerPower(place));
      }
      if (at === first) return TIME_UNREADABLE;
    }
  }
  timeHadNoZone = at === end;
  const offsetMinutes = at === end ? 0 : parseOffset(at, end);
  if (offsetMinutes === NO_OFFSET) return TIME_UNREADABLE;
  // Checked in minutes, since the nanoseconds of a far year overflow.
  const minutes = localMinutes - i64(offsetMinutes);
  if (minutes < MIN_TIME_NS / NS_PER_MINUTE) return TIME_TOO_EARLY;
  return minutes > MAX_TIME_NS / NS_PER_MINUTE ? TIME_TOO_LATE : minutes * NS_PER_MINUTE + withinMinuteNs;
}

function parseDateTime(start: usize, end: usize): i64 {
  const century = pairAt(start, end);
  const yearOfCentury = pairAt(start + 2, end);
  const year = century * 100 + yearOfCentury;
  const month = pairAt(start + 5, end);
  const day = pairAt(start + 8, end);
  if (century > 99 || yearOfCentury > 99 || month < 1 || month > 12) return TIME_UNREADABLE;
  if (day < 1 || day > daysInMonth(year, month)) return TIME_UNREADABLE;
  const dayMinutes = i64(dateToDays(year, month, day) + shiftDays) * 1440;
  if (end - start === 10) return parseAfterMinute(end, end, dayMinutes);

  const separator = load<u8>(start + 10);
  if ((separator | LOWER_CASE) !== LOWER_T && separator !== SPACE && separator !== UPPER_D) return TIME_UNREADABLE;
  const hour = pairAt(start + 11, end);
  const minute = pairAt(start + 14, end);
  if (hour > 23 || minute > 59 || load<u8>(start + 13) !== COLON) return TIME_UNREADABLE;
  const localMinutes = dayMinutes + i64(hour * 60 + minute);
  if (year >= 1971 && year < 2200) {
    v128.store(MINUTE_TEXT, v128.load(start));
    minuteNs = localMinutes * NS_PER_MINUTE;
  }
  return parseAfterMinute(start + 16, end, localMinutes);
}

function parseUncached(start: usize, end: usize): i64 {
  timeHadNoZone = false;
  const mark = load<u8>(start + 4);
  const isDate = end - start >= 10 && (mark === MINUS || mark === POINT) && load<u8>(start + 7) === mark;
  if (isDate) return parseDateTime(start, end);
  if (!scanDecimalSpan(start, end, SCANNED)) return TIME_UNREADABLE;
  const isNegative = (decimalFlags(SCANNED) & DECIMAL_NEGATIVE) !== 0;
  const timeNs = inline.always(scaleEpoch(decimalMantissa(SCANNED), decimalExponent(SCANNED), isNegative));
  return timeNs < 0 ? timeNs : timeNs + shiftDays * NS_PER_DAY;
}

/** A span that is a date, a date and time (RFC 3339 or kdb), or an epoch number. */
// @inline
export function parseTime(start: usize, end: usize): i64 {
  if (end - start < 19 || v128.any_true(v128.xor(v128.load(start), v128.load(MINUTE_TEXT))) || !minuteNs) {
    return parseUncached(start, end);
  }
  // The same minute as before. What is left is mostly `:ss.fffffffff`, or less of it, and perhaps `Z`.
  const isUtc = (load<u8>(end - 1) | LOWER_CASE) === LOWER_Z;
  const length = i32(end - start) - 16 - i32(isUtc);
  const digits = v128.xor(v128.load(start + 16), i8x16(58, 48, 48, 46, 48, 48, 48, 48, 48, 48, 48, 48, 48, 0, 0, 0));
  if (length === 3 || u32(length - 5) <= 8) {
    const used = v128.and(digits, i8x16.lt_s(lanesFrom(-length), i8x16.splat(0)));
    if (!v128.any_true(i8x16.sub_sat_u(used, i8x16(0, 5, 9, 0, 9, 9, 9, 9, 9, 9, 9, 9, 9, 0, 0, 0)))) {
      timeHadNoZone = !isUtc;
      const inOrder = i8x16.shuffle(used, used, 0, 0, 0, 0, 0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12);
      return minuteNs + i64(inline.always(digitsToInteger(inOrder)));
    }
  }
  return parseAfterMinute(start + 16, end, minuteNs / NS_PER_MINUTE);
}
