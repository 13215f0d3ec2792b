// Regression tests for bugs that the fuzzer found.

import CRC32 from "crc-32";
import { expect, test } from "vitest";
import type { SavedState } from "../../host/engine/saved-state.js";
import { openSnapshot, sealSnapshot } from "../../host/engine/snapshot.js";
import { SettingError, SnapshotError } from "../../host/errors.js";
import { createEngine } from "../../host/index.js";
import { referenceFromCsv } from "../../host/settings/reference-csv.js";
import { resolveServiceSettings } from "../../host/settings/service.js";
import { rewrite } from "../files/csv/delimited-text.js";
import { withinTime } from "./deadline.js";
import { Decoder } from "./decoder.js";

function csvTrade(symbol: string, id: string, venue = "V") {
  const text = `symbol,time,price,size,id,exchange\n${symbol},1772461800,10,1,${id},${venue}`;
  return new Decoder().lines("csv", text).events[0];
}

test.each(["0Nn", "0Ng", '"1,77246E+12"', "1E+15", "1.2e15", "'NA"])("the CSV id %s is none", (id) => {
  expect(csvTrade("A", id)).toMatchObject({ symbol: "A", id: undefined });
});

test.each(["Xye+Qz", "12e+34", "a.bcdeFG", "0N7", "1e234"])("the CSV id %s is kept", (id) => {
  expect(csvTrade("A", id)).toMatchObject({ id });
});

test.each(['" A7 "', "'A7", "'A7'", '="A7"', "A7\u00a0", "\u3000A7", "\ufeffA7"])("the CSV text %s is A7", (cell) => {
  expect(csvTrade(cell, cell, cell)).toMatchObject({ symbol: "A7", id: "A7", venue: "A7" });
});

test.each(["Ünï€", "=A", "A'", "$SPX", "à"])("the CSV symbol %s stays as it is", (symbol) => {
  expect(csvTrade(symbol, "1")).toMatchObject({ symbol });
});

const LONG_NON_NUMBER = `${"9".repeat(500_000)}x`;

test.each([{ maxSymbols: LONG_NON_NUMBER }, { indicators: `sma(${LONG_NON_NUMBER})` }])(
  "a long run of digits in a setting is refused at once (%#)",
  (options) => expect(() => withinTime(20_000, () => createEngine(options))).toThrow(SettingError),
);

test.each(["kafkaProperties", "indicators"])("a long run of separators in %s is refused at once", (key) => {
  for (const separator of "\t,") {
    const options = { [key]: `${separator.repeat(500_000)}x` };
    expect(() => withinTime(5000, () => resolveServiceSettings({ options }))).toThrow(SettingError);
  }
});

test("a reference file with many empty lines is read at once", () => {
  const text = `symbol,sector\nA,x${"\n".repeat(500_000)}B,y\n`;
  expect(withinTime(10_000, () => referenceFromCsv(text)).rows.map(([symbol]) => symbol)).toEqual(["A", "B"]);
});

test("a malformed snapshot with the right checksum is a SnapshotError", () => {
  const snapshot = createEngine().snapshot();
  const saved = openSnapshot<SavedState>(snapshot);
  const cutShort = Buffer.from(snapshot.subarray(0, 40));
  cutShort.writeInt32BE(CRC32.buf(cutShort.subarray(16)), 12);
  const changes = [{ settings: null }, { lines: { line: 1 } }, { core: Buffer.concat([saved.core, Buffer.of(0)]) }];
  for (const restore of [cutShort, ...changes.map((change) => sealSnapshot({ ...saved, ...change }))]) {
    expect(() => createEngine({ restore })).toThrow(SnapshotError);
  }
});

test("rows that only look like their regular neighbours are read one at a time", async () => {
  const times = [...Array(9).fill("2025-03-09-02:25:10"), "2025-03-09-02:25", "\x0113.03.2025 02:25"];
  const text = `Zeit;Kurs;Menge\n${times.map((time) => `${time};5,25;1\n`).join("")}`;
  const { rows, notes } = await rewrite(text, { unchecked: true });
  expect(rows.slice(-2)).toEqual(["?,5.25,1", "2025-03-13T02:25:00,5.25,1"]);
  expect(notes).toContain("day first");
});
