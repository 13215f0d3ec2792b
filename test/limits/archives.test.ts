import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { allowanceBytes } from "../../host/files/containers/unpack.js";
import { scratchFile } from "../cli/command.js";
import { zipped } from "../support/zip.js";
import { MIB, replayCapped } from "./capped.js";

const HEAD = "symbol,timestamp,price,size\nA,1736173800,1,1\n";
const TOO_LARGE = /^tidemark: .*bomb.*: it unpacks to over 500 times its size: .*unpack it first\n$/;

/** The members of a gzip file unpack to one text, so a large one is made without packing it all. */
function gzipOf(filling: string, sizeMib: number): Buffer {
  const member = gzipSync(filling.repeat(Math.ceil((4 * MIB) / filling.length)));
  return Buffer.concat([gzipSync(HEAD), ...Array<Buffer>(sizeMib / 4).fill(member)]);
}

async function expectRefusal(name: string, bytes: Buffer, message: RegExp) {
  const outcome = await replayCapped([scratchFile(name, bytes)]);
  expect(outcome).toEqual({ code: 1, records: [], stderr: expect.stringMatching(message) });
}

test("a gzip bomb of 16 GiB is refused", () => expectRefusal("bomb.csv.gz", gzipSync(gzipOf("x", 16_384)), TOO_LARGE));

test("so is one that is shared among the entries of a zip", async () => {
  const entry = gzipOf("x", 200);
  const entries = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`${index}.csv.gz`, entry]));
  await expectRefusal("bomb.zip", await zipped(entries), TOO_LARGE);
});

test("a zip entry that understates its size is refused", async () => {
  const bytes = await zipped({ "a.csv": HEAD + "x".repeat(16 * MIB) });
  bytes.writeUInt32LE(1000, bytes.lastIndexOf("PK\x01\x02") + 24);
  await expectRefusal("bomb.zip", bytes, /^tidemark: .*bomb\.zip.*its size is not the stated one\n$/);
});

test("a fifth layer is refused", async () => {
  const bytes = [1, 2, 3, 4].reduce((inner) => gzipSync(inner), gzipSync(HEAD));
  await expectRefusal("bomb.gz", bytes, /^tidemark: .*: it is packed more than 4 times\n$/);
});

test("the most repetitive tape is within the allowance, however long it is", () => {
  const copies = 1_000_000;
  expect(allowanceBytes(copies * gzipOf("A,1736173800,1,1\n", 4).length)).toBeGreaterThan(copies * 4 * MIB);
});

test.each(["zst", "xz", "bz2"])("a .%s of 300 MiB in a few bytes is refused", async (extension) => {
  const bomb = readFileSync(new URL(`../fixtures/packed/bomb.${extension}`, import.meta.url));
  await expectRefusal("bomb", bomb, TOO_LARGE);
});

test("a workbook's cell that never ends is refused", async () => {
  const parts = {
    "xl/workbook.xml": '<workbook><sheet name="A" r:id="a"/></workbook>',
    "xl/_rels/workbook.xml.rels": '<all><one Id="a" Target="a.xml"/></all>',
    "xl/a.xml": `<sheet><row><c><v>${"1".repeat(100 * MIB)}`,
  };
  await expectRefusal("bomb.xlsx", await zipped(parts), /a\.xml: damaged xlsx data: a cell is too long\n$/);
});

test("a vendor's message that never ends is refused", () =>
  expectRefusal(
    "bomb.json",
    gzipSync(`{"chart":{"result":[{"timestamp":[${"1,".repeat(40 * MIB)}`),
    /a message is over 32 MiB/,
  ));
