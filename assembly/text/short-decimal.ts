// Most prices and sizes are `digits` or `digits.digits` in eight bytes or fewer. Those are read within one integer, in
// less than half of the instructions that any number takes. A word holds each byte's distance from "0", first byte lowest.
import { POINT, ZERO, ZERO_BYTES } from "./digits";
import { doublePower } from "./powers";

const EVERY_BYTE: u64 = ZERO_BYTES / ZERO;

// @inline
export function wordAt(at: usize): u64 {
  return load<u64>(at) ^ ZERO_BYTES;
}

/** The top bit of each byte that is no digit. Beyond a byte that is not ASCII, a digit may be flagged too. */
// @inline
export function otherBytes(word: u64): u64 {
  return ((word + 0x76 * EVERY_BYTE) | word) & (0x80 * EVERY_BYTE);
}

/** Eight digits. */
// @inline
function wordToDouble(word: u64): f64 {
  const pairs = ((word * 2561) >> 8) & (0x00ff00ff * ((u64(1) << 32) | 1));
  const fours = (pairs * 6553601) >> 16;
  return f64(i32(u32(fours) & 0xffff) * 10000 + i32((fours >> 32) & 0xffff));
}

/** The word's first bytes, which are digits. */
// @inline
export function wholeToDouble(word: u64, sizeBytes: usize): f64 {
  return wordToDouble(word << (u64(8 - sizeBytes) << 3));
}

/** The word's first bytes, which are digits but for the point after `wholeBytes`. */
// @inline
export function fractionToDouble(word: u64, wholeBytes: usize, sizeBytes: usize): f64 {
  const whole = (u64(1) << (u64(wholeBytes) << 3)) - 1;
  const digits = (word & whole) | ((word >> 8) & ~whole);
  // Both operands are exact, so the one rounding of the division is the right one.
  return wholeToDouble(digits, sizeBytes - 1) / doublePower(i32(sizeBytes - wholeBytes) - 1);
}

/** NaN unless the text, of one to eight bytes, is digits with at most one point among or beside them. */
// @inline
export function parseShortDecimal(start: usize, sizeBytes: usize): f64 {
  const word = wordAt(start);
  const others = otherBytes(word) & (u64.MAX_VALUE >> (u64(8 - sizeBytes) << 3));
  if (others === 0) return wholeToDouble(word, sizeBytes);
  const wholeBytes = usize(ctz(others)) >> 3;
  if ((others & (others - 1)) !== 0 || load<u8>(start + wholeBytes) !== POINT || sizeBytes === 1) return NaN;
  return fractionToDouble(word, wholeBytes, sizeBytes);
}
