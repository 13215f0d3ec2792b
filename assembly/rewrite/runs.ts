// Parquet's mix of repeated values, and of values packed in groups of eight.

const MAX_WIDTH_BITS: u32 = 32;

/**
 * Unpacks `count` values of 32 bits, and returns the greatest, or -1 if the bytes end first. It may read eight bytes
 * beyond them.
 */
export function unpackRuns(start: usize, end: usize, widthBits: u32, output: usize, count: u32): f64 {
  if (widthBits > MAX_WIDTH_BITS) return -1;
  const mask = ((<u64>1) << widthBits) - 1;
  const outputEnd = output + (count << 2);
  let greatest: u32 = 0;
  let at = start;
  for (let to = output; to < outputEnd; ) {
    let header: u64 = 0;
    for (let shift: u64 = 0, byte: u64 = 0x80; byte >= 0x80; shift += 7) {
      if (at >= end || shift > 28) return -1;
      byte = load<u8>(at++);
      header |= (byte & 0x7f) << shift;
    }
    const isPacked = (header & 1) !== 0;
    const values = min<u64>(isPacked ? (header >> 1) << 3 : header >> 1, (outputEnd - to) >> 2);
    const neededBytes = ((isPacked ? values : 1) * widthBits + 7) >> 3;
    if (neededBytes > <u64>(end - at)) return -1;
    // A repeated value is read again and again.
    const stepBits: u64 = isPacked ? widthBits : 0;
    for (let bit: u64 = 0, last = to + <usize>(values << 2); to < last; to += 4, bit += stepBits) {
      const value = <u32>((load<u64>(at + <usize>(bit >> 3)) >> (bit & 7)) & mask);
      greatest = max(greatest, value);
      store<u32>(to, value);
    }
    at += <usize>neededBytes;
  }
  return greatest;
}
