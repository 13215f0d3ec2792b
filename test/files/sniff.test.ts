import { expect, test } from "vitest";
import { refuseUnreadable, showsFormat, textFormat } from "../../host/files/sniff.js";

const EVENT = '{"symbol":"A","price":1,"size":1,"time":1735689600}';
const CSV = "time,symbol,price,size\n1735689600,A,1,1\n";

test.each([
  ["JSON lines", `${EVENT}\n`, "json"],
  ["a byte-order mark and blank lines", `\ufeff\r\n\r\n${EVENT}\r\n`, "json"],
  ["frames", `[${EVENT}]\n[]\n`, "json"],
  ["a capture under a title", `wss://example.invalid\n1626992741.06217: ${EVENT}\n`, "json"],
  ["a first record cut short", `{"payload":{\n${EVENT}\n${EVENT}\n`, "json"],
  ["a first record of junk", `\0\0\0\n${EVENT}\n`, "json"],
  ["nothing", "", "json"],
  ["CSV", CSV, "csv"],
  ["CSV with bracketed names", "[time],[price]\n1,2\n", "csv"],
])("%s", (_, text, format) => {
  expect(textFormat(Buffer.from(text), "f")).toBe(format);
});

test.each([
  JSON.stringify(JSON.parse(EVENT), null, 2),
  `[\n${EVENT},\n${EVENT}\n]\n`,
  `[${EVENT},\n${EVENT},\n${EVENT}]\n`,
  `{"trades":{"A":[\n${EVENT}\n]}}\n`,
  `${EVENT},\n${EVENT}\n`,
  `${EVENT}${EVENT}`,
  `[${EVENT},{"sym`,
])("a document (%#)", (text) => {
  expect(textFormat(Buffer.from(text), "f")).toBe("document");
});

test.each([
  ["an old or encrypted workbook", "\xd0\xcf\x11\xe0\xa1\xb1"],
  ["a RAR archive", "Rar!\x1a"],
  ["a tar archive", `${"a.csv".padEnd(257, "\0")}ustar\0`],
])("%s is refused", (what, text) => {
  expect(() => refuseUnreadable(Buffer.from(text, "latin1"), "f")).toThrow(`f: cannot read ${what}: `);
});

test("one whole JSON line, or two lines of anything, are enough", () => {
  const heads = [EVENT, `${EVENT}\n`, "[\n", "time,price\n1", CSV];
  expect(heads.map((head) => showsFormat(Buffer.from(head)))).toEqual([false, true, false, false, true]);
});
