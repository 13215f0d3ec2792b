import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { unpack } from "../../host/files/containers/unpack.js";
import { findInputFiles } from "../../host/files/find-files.js";
import { scratchFile, scratchFolder } from "../cli/command.js";
import { zipped } from "../support/zip.js";

const TEXT = Array.from({ length: 40_000 }, (_, row) => `${row},${(row * 7919) % 1013}\n`).join("");

async function textOf(file) {
  let text = "";
  for await (const chunk of file.read()) text += chunk;
  return text;
}

const textsIn = async (bytes) => Promise.all((await findInputFiles([scratchFile("a", bytes)])).map(textOf));

function folderOf(...names) {
  const folder = scratchFolder();
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), name);
  }
  return folder;
}

test("a folder gives its data files once each, by name, and says what it skipped", async () => {
  const folder = folderOf("b.csv", "a/2.csv", "a/1.csv", ".DS_Store", "README.md", "b.csv.CHECKSUM");
  symlinkSync(folder, join(folder, "a/loop"));
  const files = await findInputFiles([folder]);
  expect(files.map(({ name }) => relative(folder, name))).toEqual(["a/1.csv", "a/2.csv", "b.csv"]);
  expect(files.flatMap(({ notes }) => notes)).toEqual([
    `skipped in ${folder}: .DS_Store, README.md, a/loop (already read), b.csv.CHECKSUM`,
  ]);
});

test("a folder without data, or with a broken link, is an error", async () => {
  const folder = folderOf("README");
  await expect(findInputFiles([folder])).rejects.toThrow("no data files; skipped in it: README");
  symlinkSync("absent", join(folder, "gone.csv"));
  await expect(findInputFiles([folder])).rejects.toThrow("gone.csv: no such file");
});

test.each([{}, { compress: false }, { forceZip64Format: true }])(
  "each entry of a zip is an input file (%o)",
  async (how) => {
    const entries = { "d/b.csv": TEXT, "a.csv.gz": gzipSync("first"), "__MACOSX/d/._b.csv": "x", empty: "" };
    const path = scratchFile("a.zip", await zipped(entries, how));
    const files = await findInputFiles([path]);
    expect(files.map(({ name }) => relative(path, name))).toEqual(["a.csv.gz", "d/b.csv", "empty"]);
    expect(files[0]).toMatchObject({
      path,
      containers: ["gzip", "zip"],
      notes: [expect.stringContaining("__MACOSX")],
    });
    expect(await Promise.all(files.map(textOf))).toEqual(["first", TEXT, ""]);
    expect(files[1].readFraction()).toBe(1);
  },
);

test("archives may be nested, but not without end", async () => {
  const nested = gzipSync(await zipped({ "inner.zip": await zipped({ "a.csv": TEXT }) }));
  expect(await textsIn(nested)).toEqual([TEXT]);
  await expect(textsIn(gzipSync(gzipSync(nested)))).rejects.toThrow("packed more than 4 times");
});

test("a zip from a pipe can be read twice, and leaves no file behind", async () => {
  const [pipe, temporary] = [join(scratchFolder(), "pipe"), scratchFolder()];
  execFileSync("mkfifo", [pipe]);
  vi.stubEnv("TMPDIR", temporary);
  onTestFinished(() => void vi.unstubAllEnvs());
  const [[file]] = await Promise.all([findInputFiles([pipe]), writeFile(pipe, await zipped({ "a.csv": TEXT }))]);
  expect([file.isRereadable, await textOf(file), await textOf(file)]).toEqual([true, TEXT, TEXT]);
  expect(readdirSync(temporary)).toEqual([]);
});

test("a damaged zip is an error, never a short result", async () => {
  for (const compress of [true, false]) {
    const bytes = await zipped({ "a.csv": TEXT }, { compress });
    await expect(textsIn(bytes.subarray(0, -30))).rejects.toThrow(/a: damaged zip data/);
    bytes[5000] ^= 1;
    await expect(textsIn(bytes)).rejects.toThrow(/a\/a\.csv: damaged zip data/);
  }
});

test("a binary workbook, an encrypted entry and another compression are refused with advice", async () => {
  await expect(textsIn(await zipped({ "xl/workbook.bin": "x" }))).rejects.toThrow("save it as xlsx or CSV");
  const bytes = await zipped({ "a.csv": TEXT });
  const directory = bytes.lastIndexOf("PK\x01\x02");
  bytes[directory + 10] = 9;
  await expect(textsIn(bytes)).rejects.toThrow("compression method 9: unpack it first");
  bytes[directory + 8] |= 1;
  await expect(textsIn(bytes)).rejects.toThrow("encrypted entry: unpack it first");
});

test("nothing unpacks beyond its allowance", async () => {
  const bytes = await zipped({ "a.csv": TEXT });
  bytes.writeUInt32LE(2 ** 31, bytes.lastIndexOf("PK\x01\x02") + 24);
  await expect(textsIn(bytes)).rejects.toThrow("over 500 times its size");

  const [plain] = await findInputFiles([scratchFile("a", "")]);
  async function* read() {
    yield gzipSync(TEXT);
  }
  const [file] = await unpack({ ...plain, read }, () => TEXT.length - 1);
  await expect(textOf(file)).rejects.toThrow("over 500 times its size");
});
