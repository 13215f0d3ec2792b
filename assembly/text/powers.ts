// Powers of ten, as 64-bit integers, as exact doubles and as 128-bit significands.

import { BIG_A, bigDivide, bigLeadingBits, bigMultiplyAdd, bigScaleByTwo, bigSet } from "./bignum";

// Printing the largest and the smallest double needs these.
const MIN_POWER = -293;
const MAX_POWER = 324;
const MAX_INTEGER_POWER = 19;
export const MAX_EXACT_DOUBLE_POWER = 22;

const SIGNIFICANDS = memory.data((MAX_POWER - MIN_POWER + 1) * 16, 16);
const INTEGERS = memory.data((MAX_INTEGER_POWER + 1) * 8, 8);
const DOUBLES = memory.data((MAX_EXACT_DOUBLE_POWER + 1) * 8, 8);

function significandAddress(power: i32): usize {
  return SIGNIFICANDS + usize((power - MIN_POWER) << 4);
}

function keepSignificand(power: i32): void {
  store<u64>(significandAddress(power), bigLeadingBits(BIG_A, 0));
  store<u64>(significandAddress(power), bigLeadingBits(BIG_A, 1), 8);
}

/** Fills the tables. Call it once, before anything else in this folder. */
export function initPowers(): void {
  // 10^n and 5^n share their significand. The starting factors keep more than 128 bits at every step.
  bigSet(BIG_A, 1);
  bigScaleByTwo(BIG_A, 128);
  for (let power = 0; power <= MAX_POWER; power++) {
    keepSignificand(power);
    bigMultiplyAdd(BIG_A, 5, 0);
  }
  bigSet(BIG_A, 1);
  bigScaleByTwo(BIG_A, 864);
  for (let power = -1; power >= MIN_POWER; power--) {
    bigDivide(BIG_A, 5);
    keepSignificand(power);
  }
  for (let power = 0; power <= MAX_INTEGER_POWER; power++) {
    store<u64>(INTEGERS + usize(power << 3), power ? integerPower(power - 1) * 10 : 1);
  }
  for (let power = 0; power <= MAX_EXACT_DOUBLE_POWER; power++) {
    store<f64>(DOUBLES + usize(power << 3), power ? doublePower(power - 1) * 10 : 1);
  }
}

/** The first 64 bits of 10^`power`, from its highest set bit. */
export function powerHigh(power: i32): u64 {
  return load<u64>(significandAddress(power));
}

/** The next 64 bits, rounded down. */
export function powerLow(power: i32): u64 {
  return load<u64>(significandAddress(power), 8);
}

/** floor(log2(10^`power`)) */
export function powerBinaryExponent(power: i32): i32 {
  return (power * 1741647) >> 19;
}

export function integerPower(power: i32): u64 {
  return load<u64>(usize(power << 3), INTEGERS);
}

export function doublePower(power: i32): f64 {
  return load<f64>(usize(power << 3), DOUBLES);
}

/** The upper half of the 128-bit product, for which WebAssembly has no instruction. */
export function multiplyHigh(left: u64, right: u64): u64 {
  const leftLow = u64(u32(left));
  const rightLow = u64(u32(right));
  const lower = leftLow * (right >> 32) + ((leftLow * rightLow) >> 32);
  const middle = (left >> 32) * rightLow + u64(u32(lower));
  return (left >> 32) * (right >> 32) + (lower >> 32) + (middle >> 32);
}
