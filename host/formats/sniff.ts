// Tells what a file holds from its first bytes. Its name plays no part.
import { InputError } from "../settings/errors.js";

const MAX_HEAD_BYTES = 65_536;
const MAX_HEAD_LINES = 20;

const GZIP = "\x1f\x8b";
const UTF8_BOM = "\xef\xbb\xbf";

/** Leading bytes, what they announce and what to do about it. */
const UNREADABLE: readonly (readonly [string, string])[] = [
  ["\xff\xfe", "UTF-16 text: save it as UTF-8"],
  ["\xfe\xff", "UTF-16 text: save it as UTF-8"],
  ["PK\x03\x04", "a zip archive or a workbook: unpack it, or save it as CSV"],
  ["\xd0\xcf\x11\xe0", "a workbook: save it as CSV"],
  ["PAR1", "a Parquet file: export it as CSV"],
  ["\x28\xb5\x2f\xfd", "a zstd file: unpack it"],
  ["\xfd7zXZ", "an xz file: unpack it"],
  ["BZh", "a bzip2 file: unpack it"],
  [GZIP, "a file that was compressed twice: unpack it once"],
];

/** An object or an array of them, perhaps after a capture's receive stamp. */
const JSON_LINE = /^(\d[\d.]*:?\s*)?(\{|\[\s*([{\]]|$))/;

export function isGzip(head: Buffer): boolean {
  return head.toString("latin1", 0, GZIP.length) === GZIP;
}

/** Whether `head` is enough to go by. A live pipe must not have to send more than two lines. */
export function tellsFormat(head: Buffer): boolean {
  if (head.length >= MAX_HEAD_BYTES) return true;
  const [first = "", second] = linesOf(head.subarray(0, head.lastIndexOf("\n") + 1));
  return second !== undefined || isJson(first);
}

export function textFormat(head: Buffer, name: string): "json" | "csv" {
  const refuse = (what: string) => new InputError(`${name}: cannot read ${what}`);
  const start = head.toString("latin1", 0, 8);
  const unreadable = UNREADABLE.find(([magic]) => start.startsWith(magic));
  if (unreadable) throw refuse(unreadable[1]);

  const lines = linesOf(head);
  const [first] = lines;
  if (first === undefined) return "json";
  // Any line will do, because a capture may open with a title or a damaged record.
  const isJsonLines = lines.some((line) => JSON_LINE.test(line));
  if (first.includes("\0") && !lines.some(isJson)) throw refuse("binary data or UTF-16 text: save it as UTF-8 text");
  if (first.includes("\r") && !isJson(first)) throw refuse("lines that end in a bare CR: save it with LF or CRLF");
  if (isJsonDocument(first, lines.slice(1))) {
    throw refuse("JSON that spreads a value over several lines: write one event a line, as jq -c does");
  }
  return isJsonLines ? "json" : "csv";
}

function linesOf(head: Buffer): string[] {
  const text = head.toString("latin1", 0, MAX_HEAD_BYTES);
  return text
    .slice(text.startsWith(UTF8_BOM) ? UTF8_BOM.length : 0)
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "")
    .slice(0, MAX_HEAD_LINES);
}

/** A first line that is merely cut short is followed by whole records; a document's is followed by its rest. */
function isJsonDocument(first: string, rest: readonly string[]): boolean {
  if (first === "[") return true;
  if (!/^[[{]/.test(first) || isJson(first) || rest.length === 0) return false;
  const goesOn = /[[{,:]$/.test(first) || /^["\]},]/.test(rest[0] ?? "");
  return goesOn && rest.filter(isJson).length * 2 <= rest.length;
}

function isJson(line: string): boolean {
  try {
    return typeof JSON.parse(line) === "object";
  } catch {
    return false;
  }
}
