// Snappy's raw format, as in Parquet's pages: the unpacked size, then literals and copies of earlier output.

import { copyShort } from "../state/bytes";

const LITERAL = 0;
const SHORT_COPY = 1;
const FAR_COPY = 3;
/** A longer literal has its length in the one to four bytes after its tag. */
const MAX_TAGGED_BYTES: usize = 60;

// @inline
function repeat(to: usize, offset: usize, sizeBytes: usize): void {
  if (offset >= min<usize>(sizeBytes, 16)) copyShort(to, to - offset, sizeBytes);
  else if (offset >= 8) for (let at = to; at < to + sizeBytes; at += 8) store<u64>(at, load<u64>(at - offset));
  else for (let at = to; at < to + sizeBytes; at++) store<u8>(at, load<u8>(at - offset));
}

/** Returns whether the bytes unpack to exactly this size. It may read and write sixteen bytes beyond both. */
export function unpackSnappy(start: usize, end: usize, output: usize, outputBytes: usize): bool {
  let at = start;
  let statedBytes: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 0x80; byte >= 0x80; shift += 7) {
    if (at >= end || shift > 28) return false;
    byte = load<u8>(at++);
    statedBytes |= (byte & 0x7f) << shift;
  }
  if (statedBytes !== <u64>outputBytes) return false;
  const outputEnd = output + outputBytes;
  let to = output;
  while (at < end) {
    const tag = <usize>load<u8>(at++);
    const kind = tag & 3;
    let sizeBytes = (tag >> 2) + 1;
    if (kind === LITERAL) {
      if (sizeBytes > MAX_TAGGED_BYTES) {
        const lengthBytes = sizeBytes - MAX_TAGGED_BYTES;
        sizeBytes = min<u32>(load<u32>(at) & (u32.MAX_VALUE >> (32 - 8 * <u32>lengthBytes)), <u32>outputBytes) + 1;
        at += lengthBytes;
      }
      if (at + sizeBytes > end || sizeBytes > outputEnd - to) return false;
      copyShort(to, at, sizeBytes);
      at += sizeBytes;
    } else {
      let offset: usize;
      if (kind === SHORT_COPY) {
        sizeBytes = ((tag >> 2) & 7) + 4;
        offset = ((tag >> 5) << 8) | <usize>load<u8>(at++);
      } else {
        offset = kind === FAR_COPY ? <usize>load<u32>(at) : <usize>load<u16>(at);
        at += kind === FAR_COPY ? 4 : 2;
      }
      if (offset - 1 >= to - output || sizeBytes > outputEnd - to) return false;
      repeat(to, offset, sizeBytes);
    }
    to += sizeBytes;
  }
  return at === end && to === outputEnd;
}
