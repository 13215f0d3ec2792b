// Sixteen decimal digits at a time. A digit vector has one value from 0 to 9 a lane, the most significant first.

import { integerPower } from "./powers";

export const ZERO = 0x30;
export const POINT = 0x2e;
export const PLUS = 0x2b;
export const MINUS = 0x2d;
export const LOWER_E = 0x65;
/** Set in an ASCII letter, this bit makes it lower case. */
export const LOWER_CASE = 0x20;

const BOTH_HALVES: u64 = (u64(1) << 32) | 1;
/** Eight times the character 0. */
export const ZERO_BYTES: u64 = 0x30303030 * BOTH_HALVES;

const LANE_WINDOWS = memory.data<i8>([
  -16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1,
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
  16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
], 16);

/** The lanes `first`, `first` + 1 and so on, for `first` from -16 to 16. A swizzle turns those outside 0 to 15 into 0. */
export function lanesFrom(first: i32): v128 {
  return v128.load(usize(first + 16), LANE_WINDOWS);
}

/** Above 9 when the byte is no digit. */
export function digitAt(at: usize): u32 {
  return u32(load<u8>(at)) - ZERO;
}

/** The number of digits; none for 0. */
export function digitCount(value: u64): i32 {
  const atLeast = ((64 - i32(clz(value))) * 1233) >> 12;
  return atLeast + i32(value >= integerPower(atLeast));
}

export function digitsToInteger(digits: v128): u64 {
  // Multiplying a 16-bit lane by 10 * 256 + 1 leaves ten times its first byte plus its second in the upper byte.
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(2561)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat((1 << 16) | 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), i32x4.splat((1 << 16) | 10000));
  const both = u64(i64x2.extract_lane(eights, 0));
  return u64(u32(both)) * 100_000_000 + (both >> 32);
}

/** A value under 10^8 as two 32-bit halves under 10^4, the more significant in the lower half. */
function splitInFours(value: u64): u64 {
  const upper = (value * 109951163) >> 40;
  return ((value - upper * 10000) << 32) | upper;
}

/** The digits of a value under 10^8, with leading zeros, as the bytes of an integer in memory order. */
export function integerToDigitBytes(value: u64): u64 {
  const fours = splitInFours(value);
  const hundreds = ((fours * 5243) >> 19) & (0x7f * BOTH_HALVES);
  const pairs = ((fours - hundreds * 100) << 16) | hundreds;
  const tens = ((pairs * 103) >> 10) & (0x000f000f * BOTH_HALVES);
  return (pairs << 8) - tens * 2559;
}

/** The digits of a value under 10^16, with leading zeros. */
export function integerToDigits(value: u64): v128 {
  const upper = value / 100_000_000;
  const lower = value - upper * 100_000_000;
  const fours = i64x2.replace_lane(i64x2.splat(splitInFours(upper)), 1, splitInFours(lower));
  const hundreds = i32x4.shr_u(i32x4.dot_i16x8_s(fours, i32x4.splat(5243)), 19);
  const pairs = v128.or(hundreds, i32x4.shl(i16x8.sub(fours, i16x8.mul(hundreds, i16x8.splat(100))), 16));
  const tens = i16x8.shr_u(i16x8.mul(pairs, i16x8.splat(103)), 10);
  // (pairs - 10 * tens) << 8 | tens
  return i16x8.sub(i16x8.shl(pairs, 8), i16x8.mul(tens, i16x8.splat(2559)));
}

export function digitsToText(digits: v128): v128 {
  return v128.or(digits, i8x16.splat(i8(ZERO)));
}
