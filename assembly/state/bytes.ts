import { PADDING_BYTES } from "../layout";

/** Copies whole vectors, so up to 15 bytes past the end are overwritten. For short texts it beats memory.copy. */
// @inline
export function copyShort(to: usize, from: usize, sizeBytes: usize): usize {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < sizeBytes);
  return to + sizeBytes;
}

/** For whole words that do not overlap. V8 calls into C for memory.copy, which only a long piece repays. */
export function copyWords(to: usize, from: usize, sizeBytes: usize): void {
  if (sizeBytes > 512) {
    memory.copy(to, from, sizeBytes);
    return;
  }
  let done: usize = 0;
  for (; done + 16 <= sizeBytes; done += 16) v128.store(to + done, v128.load(from + done));
  if (done < sizeBytes) store<u64>(to + done, load<u64>(from + done));
}

/** The first 16 bytes of a text, with zeros after its end. */
// @inline
export function loadPrefix(at: usize, sizeBytes: usize): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(v128.load(at), i8x16.lt_s(lanes, i8x16.splat(<i8>min<usize>(sizeBytes, 16))));
}

export function equalsAscii(at: usize, sizeBytes: usize, text: string): bool {
  if (sizeBytes !== <usize>text.length) return false;
  for (let index = 0; index < text.length; index++) {
    if (<i32>load<u8>(at + index) !== text.charCodeAt(index)) return false;
  }
  return true;
}

export function hashBytes(at: usize, sizeBytes: usize, seed: u64): u64 {
  let hash = seed ^ <u64>sizeBytes;
  for (let done: usize = 0; done < sizeBytes; done += 8) {
    const unusedBits = (<u64>(8 - min<usize>(sizeBytes - done, 8))) << 3;
    hash = mix(mix(hash) ^ (load<u64>(at + done) << unusedBits));
  }
  return hash;
}

// @inline
function mix(value: u64): u64 {
  const product = (value ^ (value >> 32)) * 0x9e3779b97f4a7c15;
  return product ^ (product >> 29);
}

export function allocateZeroed(sizeBytes: usize): usize {
  const at = heap.alloc(sizeBytes);
  memory.fill(at, 0, sizeBytes);
  return at;
}

export function allocatePadded(sizeBytes: usize): usize {
  return heap.alloc(sizeBytes + PADDING_BYTES);
}

export function isUtf8(start: usize, sizeBytes: usize): bool {
  const end = start + sizeBytes;
  let at = start;
  while (at < end) {
    const lead = <u32>load<u8>(at++);
    if (lead < 0x80) continue;
    if (lead < 0xc2 || lead > 0xf4) return false;
    const following: u32 = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    if (at + following > end) return false;
    let point = lead & (0x3f >> following);
    for (let index: u32 = 0; index < following; index++) {
      const next = <u32>load<u8>(at++);
      if ((next & 0xc0) !== 0x80) return false;
      point = (point << 6) | (next & 0x3f);
    }
    const least: u32 = following === 1 ? 0x80 : following === 2 ? 0x800 : 0x10000;
    if (point < least || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return false;
  }
  return true;
}
