import type { Random } from "../support/random.js";

const EDGE_BYTES = [0, 1, 0x1f, 0x7f, 0x80, 0xc1, 0xfe, 0xff];

export const NUMBER_TOKENS = [..."0159.-+eE ", "00", "e-7", "E+12", "9".repeat(15), "0".repeat(17), "9007199254740993"];

/** One to three edits: a token, a byte or a piece of the input itself goes in, and some bytes may go out. */
export function mutate(random: Random, input: Uint8Array | string, tokens: readonly string[] = []): Buffer {
  let bytes = Buffer.from(input);
  for (let edits = random.pick([1, 1, 1, 2, 3]); edits > 0; edits--) {
    const [at, from] = [random.below(bytes.length + 1), random.below(bytes.length)];
    const added =
      tokens.length > 0 && random.chance(0.7)
        ? Buffer.from(random.pick(tokens))
        : random.pick([
            Buffer.of(random.pick(EDGE_BYTES)),
            Buffer.of(random.below(256)),
            Buffer.of(bytes[at] ^ (1 << random.below(8))),
            bytes.subarray(from, from + random.below(24)),
            Buffer.of(),
          ]);
    const removedBytes = random.chance(0.02) ? bytes.length : random.pick([0, 1, added.length, random.below(8)]);
    bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removedBytes)]);
  }
  return bytes;
}

export function mutateLine(random: Random, line: string, tokens: readonly string[]): Buffer {
  return Buffer.from(mutate(random, line, tokens).filter((byte) => byte !== 0x0a));
}

/** Undefined where `read` throws. */
export function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
