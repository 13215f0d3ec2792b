// Small files of the kinds that were once read wrongly or refused, through the real command.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { jsonLines, tidemark } from "../cli/command.js";

const FOLDER = "test/fixtures/files";
const CASES = JSON.parse(readFileSync(new URL("../fixtures/files/cases.json", import.meta.url), "utf8"));

function valueAt(record, path) {
  const [, first, rest] = /^([^.]+)\.?(.*)$/.exec(path);
  return rest ? record[first]?.[rest] : record[first];
}

test.for(CASES.map((each) => [each.file, each.args.join(" "), each]))("%s %s", async ([, , given]) => {
  const { code, stdout, stderr } = await tidemark(["replay", `${FOLDER}/${given.file}`, ...given.args]);
  if (given.stops_naming) {
    expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining(given.stops_naming)]);
    return;
  }
  const records = jsonLines(stdout);
  expect([code, records.length], stderr).toEqual([0, given.rows]);
  if (given.symbols) expect([...new Set(records.map(({ symbol }) => symbol))].sort()).toEqual(given.symbols);
  for (const [record, fields = {}] of [
    [records[0], given.first],
    [records.at(-1), given.last],
  ]) {
    for (const [path, value] of Object.entries(fields)) {
      const near = typeof value === "number" ? expect.closeTo(value, 8 - Math.log10(Math.abs(value) || 1)) : value;
      expect(valueAt(record, path), path).toEqual(near);
    }
  }
});
