import { digitCount, digitsToText, integerToDigits, lanesFrom } from "./digits";

const TEN_TO_16: u64 = u64(100_000_000) * 100_000_000;

function printLastDigits(at: usize, value: u64, count: i32): usize {
  v128.store(at, digitsToText(i8x16.swizzle(inline.always(integerToDigits(value)), lanesFrom(16 - count))));
  return at + usize(count);
}

/** Writes `value` in decimal and returns the end. May write up to 15 bytes past it. */
export function printInteger(at: usize, value: u64): usize {
  if (value < TEN_TO_16) return inline.always(printLastDigits(at, value, digitCount(value | 1)));
  const head = value / TEN_TO_16;
  return printLastDigits(printLastDigits(at, head, digitCount(head)), value - head * TEN_TO_16, 16);
}
