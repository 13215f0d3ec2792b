// Reads decimal numbers. Every function may read up to 32 bytes past the text.

import { roundDecimal } from "./decimal-round";
import { digitAt, digitCount, digitsToInteger, LOWER_CASE, LOWER_E, lanesFrom, MINUS, PLUS, POINT, ZERO } from "./digits";
import { doublePower, integerPower, MAX_EXACT_DOUBLE_POWER } from "./powers";

/** A scanned number is mantissa * 10^exponent, and flags. */
export const DECIMAL_SIZE_BYTES = 16;
export const DECIMAL_NEGATIVE: u32 = 1;
/** The mantissa is only the first 19 significant digits. */
const DECIMAL_TRUNCATED: u32 = 2;
/** The text has a fraction or an exponent. With no flag at all, the mantissa is the integer that was written. */
const DECIMAL_SCALED: u32 = 4;

const MAX_MANTISSA_DIGITS = 19;
const MAX_EXACT_MANTISSA: u64 = u64(1) << 53;
/** Greater than the length of any text, so that no run of zeros can cancel an exponent cut to it. */
const EXPONENT_LIMIT: i64 = 1 << 30;
const NO_END: usize = usize.MAX_VALUE;
const SCRATCH = memory.data(DECIMAL_SIZE_BYTES, 16);

export function decimalMantissa(scanned: usize): u64 {
  return load<u64>(scanned);
}

export function decimalExponent(scanned: usize): i32 {
  return load<i32>(scanned, 8);
}

export function decimalFlags(scanned: usize): u32 {
  return load<u32>(scanned, 12);
}

function keep(out: usize, mantissa: u64, exponent: i32, flags: u32): void {
  store<u64>(out, mantissa);
  store<i32>(out, exponent, 8);
  store<u32>(out, flags, 12);
}

function isDigitBefore(at: usize, end: usize): bool {
  return at < end && digitAt(at) <= 9;
}

/** A bit for each lane that holds no digit. */
function otherLanes(digits: v128): i32 {
  return i8x16.bitmask(i8x16.add_sat_u(digits, i8x16.splat(0x7f - 9)));
}

/** Any number that `scanDecimalSpan` allows. Returns the position after it, or 0. */
function scanAny(start: usize, end: usize, out: usize): usize {
  const sign = load<u8>(start);
  let flags: u32 = sign === MINUS ? DECIMAL_NEGATIVE : 0;
  const first = start + usize(sign === MINUS || sign === PLUS);
  let at = first;
  let mantissa: u64 = 0;
  let exponent: i64 = 0;
  let hasPoint = false;
  while (at < end) {
    const digits = i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO)));
    const run = i32(min(usize(ctz(otherLanes(digits) | (1 << 16))), end - at));
    const taken = min(run, MAX_MANTISSA_DIGITS - digitCount(mantissa));
    if (taken) {
      const value = inline.always(digitsToInteger(i8x16.swizzle(digits, lanesFrom(taken - 16))));
      mantissa = mantissa * integerPower(taken) + value;
      if (hasPoint) exponent -= i64(taken);
      at += usize(taken);
    } else if (run) {
      flags |= DECIMAL_TRUNCATED;
      if (!hasPoint) exponent += i64(run);
      at += usize(run);
    }
    if (isDigitBefore(at, end)) continue;
    if (hasPoint || at === end || load<u8>(at) !== POINT) break;
    hasPoint = true;
    flags |= DECIMAL_SCALED;
    at++;
  }
  if (at === first + usize(hasPoint)) return 0;
  if (at < end && (load<u8>(at) | LOWER_CASE) === LOWER_E) {
    flags |= DECIMAL_SCALED;
    const exponentSign = load<u8>(++at);
    at += usize(exponentSign === MINUS || exponentSign === PLUS);
    if (!isDigitBefore(at, end)) return 0;
    let written: i64 = 0;
    for (; isDigitBefore(at, end); at++) written = min(written * 10 + i64(digitAt(at)), EXPONENT_LIMIT);
    exponent += exponentSign === MINUS ? -written : written;
  }
  keep(out, mantissa, i32(exponent), flags);
  return at;
}

/**
 * `digits` or `digits.digits` within one vector, with no branch on the lengths. `stops` has a bit for the lane at
 * which the text ends. Returns the length, 0 for any other shape; at 16 the number may go on.
 */
function scanShort(at: usize, stops: i32, out: usize): i32 {
  const digits = i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO)));
  const others = otherLanes(digits) | stops;
  const whole = ctz(others);
  const hasPoint = i32(load<u8>(at + usize(whole)) === POINT) & ~(stops >> whole);
  const length = ctz(others & (others - hasPoint));
  const fraction = length - whole - hasPoint;
  if (!whole || fraction < hasPoint) return 0;
  // Moves the digits to the right end of the vector, skipping the point: a comparison that holds gives -1.
  const lanes = lanesFrom(whole + fraction - 16);
  const moved = i8x16.sub(lanes, i8x16.gt_s(lanes, i8x16.splat(i8(whole - 1))));
  keep(out, inline.always(digitsToInteger(i8x16.swizzle(digits, moved))), -fraction, u32(hasPoint) * DECIMAL_SCALED);
  return length;
}

function scanLongJson(at: usize, out: usize): usize {
  const first = at + usize(load<u8>(at) === MINUS);
  let afterWhole = first;
  while (digitAt(afterWhole) <= 9) afterWhole++;
  if (afterWhole === first || (!digitAt(first) && afterWhole > first + 1)) return 0;
  if (load<u8>(afterWhole) === POINT && digitAt(afterWhole + 1) > 9) return 0;
  return scanAny(at, NO_END, out);
}

/**
 * Scans one JSON number into the 16 bytes at `out` and returns the position after it. Returns 0 when there is
 * none, or only a broken one (`01`, `1.`, `1e`). A byte that is no part of a number must follow the text.
 */
export function scanDecimal(at: usize, out: usize): usize {
  const length = inline.always(scanShort(at, 1 << 16, out));
  const after = at + usize(length);
  const hasLeadingZero = u32(load<u16>(at) & 0xf0ff) === ((ZERO << 8) | ZERO);
  if (length & 15 && !hasLeadingZero && (load<u8>(after) | LOWER_CASE) !== LOWER_E) return after;
  return scanLongJson(at, out);
}

/** The position after a positive integer of under 16 digits that a comma follows, or 0. */
// @inline
export function skipInteger(at: usize): usize {
  const length = ctz(otherLanes(i8x16.sub(v128.load(at), i8x16.splat(i8(ZERO)))) | (1 << 16));
  const after = at + usize(length);
  return length & 15 && load<u8>(after) === 0x2c && load<u8>(at) !== ZERO ? after : 0;
}

/** Scans a span that is one number, also `+1`, `.5`, `5.` or `007`, into `out`. False when it is anything else. */
export function scanDecimalSpan(start: usize, end: usize, out: usize): bool {
  const length = i32(end - start);
  if (length <= 0) return false;
  if (length <= 16 && inline.always(scanShort(start, 1 << length, out)) === length) return true;
  return scanAny(start, end, out) === end;
}

/**
 * The double that `Number()` gives for the text from `start` to `end`, which was scanned into `scanned`.
 * Magnitudes beyond 1e-60 to 1e60 may come back as 1e-100 or 1e100: never as 0 or an infinity.
 */
export function decimalToDouble(scanned: usize, start: usize, end: usize): f64 {
  const mantissa = decimalMantissa(scanned);
  const exponent = decimalExponent(scanned);
  const flags = decimalFlags(scanned);
  // Clinger: both operands are exact, so the one rounding of the division is the right one.
  const magnitude =
    mantissa <= MAX_EXACT_MANTISSA && u32(-exponent) <= u32(MAX_EXACT_DOUBLE_POWER)
      ? f64(i64(mantissa)) / doublePower(-exponent)
      : roundDecimal(mantissa, exponent, (flags & DECIMAL_TRUNCATED) !== 0, start, end);
  return flags & DECIMAL_NEGATIVE ? -magnitude : magnitude;
}

/** The value of a quoted number or a CSV cell; NaN unless the whole span is one decimal number. */
export function parseDouble(start: usize, end: usize): f64 {
  if (!inline.always(scanDecimalSpan(start, end, SCRATCH))) return f64.NaN;
  return inline.always(decimalToDouble(SCRATCH, start, end));
}
