import { expect, test } from "vitest";
import { tellsFormat, textFormat } from "../../host/formats/sniff.js";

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
  ["UTF-16", Buffer.from(`\ufeff${CSV}`, "utf16le")],
  ["UTF-16", Buffer.from(CSV, "utf16le")],
  ["UTF-16", Buffer.from(`${EVENT}\n`, "utf16le").swap16()],
  ["zip", Buffer.from("PK\x03\x04\x14\0")],
  ["Parquet", Buffer.from("PAR1\x15\0")],
  ["bare CR", Buffer.from(CSV.replaceAll("\n", "\r"))],
  ["several lines", Buffer.from(JSON.stringify(JSON.parse(EVENT), null, 2))],
  ["several lines", Buffer.from(`[\n${EVENT},\n${EVENT}\n]\n`)],
  ["several lines", Buffer.from(`[${EVENT},\n${EVENT},\n${EVENT}]\n`)],
  ["several lines", Buffer.from(`{"trades":{"A":[\n${EVENT}\n]}}\n`)],
])("%s is refused (%#)", (what, bytes) => {
  expect(() => textFormat(bytes, "f")).toThrow(new RegExp(`^f: cannot read .*${what}`));
});

test("one whole JSON line, or two lines of anything, are enough", () => {
  const heads = [EVENT, `${EVENT}\n`, "[\n", "time,price\n1", CSV];
  expect(heads.map((head) => tellsFormat(Buffer.from(head)))).toEqual([false, true, false, false, true]);
});
