// The core's Snappy, beside hyparquet's encoder and decoder.
import fc from "fast-check";
import { snappyUncompress } from "hyparquet";
import { snappyCompress } from "hyparquet-writer/src/snappy.js";
import { expect, test } from "vitest";
import { unpackSnappy } from "../../host/files/parquet/compressors.js";

const REFUSAL = "a page does not unpack to its stated size";
const text = (characters) => [...Buffer.from(characters)];
const unpacked = (bytes, sizeBytes) => Buffer.from(unpackSnappy(Uint8Array.from(bytes), sizeBytes)).toString();

/** Noise, and runs with every short period. */
const pages = fc
  .array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }), fc.nat(20), fc.nat(400)), {
    minLength: 1,
  })
  .map((parts) =>
    Uint8Array.from(
      parts.flatMap(([noise, period, length]) => [
        ...noise,
        ...Array.from({ length }, (_, at) => noise[at % period] ?? 0),
      ]),
    ),
  );

test("it unpacks what hyparquet packs", () => {
  const property = fc.property(pages, (page) => {
    expect(Buffer.compare(unpackSnappy(snappyCompress(page), page.length), page)).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ["a literal's length in one byte", [0xf0, 2, ...text("abc")], "abc"],
  ["in two", [0xf4, 2, 0, ...text("abc")], "abc"],
  ["in three", [0xf8, 2, 0, 0, ...text("abc")], "abc"],
  ["in four", [0xfc, 2, 0, 0, 0, ...text("abc")], "abc"],
  ["a short copy over itself", [0x04, ...text("ab"), 0x05, 2], "abababa"],
  ["a copy with an offset of four bytes", [0x08, ...text("abc"), 0x07, 3, 0, 0, 0], "abcab"],
])("%s", (_, tags, expected) => {
  expect(unpacked([expected.length, ...tags], expected.length)).toBe(expected);
});

test.each([
  ["no bytes", []],
  ["another stated size", [4, 0x08, ...text("abc")]],
  ["too little", [3, 0x04, ...text("ab")]],
  ["too much", [3, 0x0c, ...text("abcd")]],
  ["a literal that is cut short", [3, 0x08, ...text("ab")]],
  ["a literal of 4 GiB", [3, 0xfc, 255, 255, 255, 255, 0x08, ...text("abc")]],
  ["a copy from before the start", [3, 0x00, ...text("a"), 0x06, 2, 0]],
  ["a copy from nowhere", [3, 0x00, ...text("a"), 0x06, 0, 0]],
  ["a copy that is cut short", [3, 0x00, ...text("a"), 0x06, 1]],
])("it refuses %s", (_, bytes) => {
  expect(() => unpacked(bytes, 3)).toThrow(REFUSAL);
});

test("a damaged page is refused, or gives what hyparquet makes of it", () => {
  const outcomes = { refused: 0, unpacked: 0 };
  const property = fc.property(pages, fc.nat(), fc.nat(255), (page, place, byte) => {
    const packed = snappyCompress(page);
    packed[place % packed.length] = byte;
    let ours: Uint8Array;
    try {
      ours = unpackSnappy(packed, page.length);
    } catch (error) {
      expect(error.message).toBe(REFUSAL);
      outcomes.refused++;
      return;
    }
    const theirs = new Uint8Array(page.length);
    snappyUncompress(packed, theirs);
    expect(Buffer.compare(ours, theirs)).toBe(0);
    outcomes.unpacked++;
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(Math.min(outcomes.refused, outcomes.unpacked)).toBeGreaterThan(20);
});
