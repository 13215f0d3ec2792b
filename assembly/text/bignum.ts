// Unsigned integers of up to 1,280 bits in static memory: a limb count, then 32-bit limbs, lowest first.

const MAX_LIMBS = 40;
const BIG_SIZE_BYTES = 4 + 4 * MAX_LIMBS;

/** Two scratch numbers. Nothing in them outlives a call into this folder. */
export const BIG_A = memory.data(BIG_SIZE_BYTES, 4);
export const BIG_B = memory.data(BIG_SIZE_BYTES, 4);

function limbCount(big: usize): i32 {
  return load<i32>(big);
}

function limbAt(big: usize, index: i32): u64 {
  return u64(load<u32>(big + usize(index << 2), 4));
}

function setLimb(big: usize, index: i32, value: u64): void {
  assert(index < MAX_LIMBS);
  store<u32>(big + usize(index << 2), u32(value), 4);
}

export function bigSet(big: usize, value: u64): void {
  setLimb(big, 0, value);
  setLimb(big, 1, value >> 32);
  store<i32>(big, value >> 32 ? 2 : 1);
}

export function bigMultiplyAdd(big: usize, factor: u32, addend: u32): void {
  const count = limbCount(big);
  let carry = u64(addend);
  for (let index = 0; index < count; index++) {
    carry += limbAt(big, index) * u64(factor);
    setLimb(big, index, carry);
    carry >>= 32;
  }
  if (carry) {
    setLimb(big, count, carry);
    store<i32>(big, count + 1);
  }
}

/** Multiplies by 2^`power`; a power below 1 changes nothing. */
export function bigScaleByTwo(big: usize, power: i32): void {
  for (let left = power; left > 0; left -= 31) bigMultiplyAdd(big, u32(1) << u32(min(left, 31)), 0);
}

/** Multiplies by 5^`power`; a power below 1 changes nothing. */
export function bigScaleByFive(big: usize, power: i32): void {
  let left = power;
  for (; left >= 6; left -= 6) bigMultiplyAdd(big, 15625, 0);
  for (; left > 0; left--) bigMultiplyAdd(big, 5, 0);
}

/** Rounds down. */
export function bigDivide(big: usize, divisor: u32): void {
  const top = limbCount(big) - 1;
  let remainder: u64 = 0;
  for (let index = top; index >= 0; index--) {
    const part = (remainder << 32) | limbAt(big, index);
    setLimb(big, index, part / u64(divisor));
    remainder = part % u64(divisor);
  }
  if (!limbAt(big, top)) store<i32>(big, top);
}

/** Negative, zero or positive as `left` is less than, equal to or greater than `right`. */
export function bigCompare(left: usize, right: usize): i32 {
  const longerBy = limbCount(left) - limbCount(right);
  if (longerBy) return longerBy;
  for (let index = limbCount(left) - 1; index >= 0; index--) {
    const difference = i64(limbAt(left, index) - limbAt(right, index));
    if (difference) return difference < 0 ? -1 : 1;
  }
  return 0;
}

/** The `word`th 64 bits, counted from the highest set bit. The number must have three limbs from there on. */
export function bigLeadingBits(big: usize, word: i32): u64 {
  const top = limbCount(big) - 1;
  const zeros = clz(limbAt(big, top)) - 32;
  const first = top - 2 * word;
  const upper = (limbAt(big, first) << 32) | limbAt(big, first - 1);
  return (upper << zeros) | (limbAt(big, first - 2) >> (32 - zeros));
}
