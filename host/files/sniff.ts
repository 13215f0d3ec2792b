// Detects what a file holds from its first bytes. Its name plays no part.
import { MAX_RECORD_BYTES } from "../../assembly/layout.js";
import { InputError } from "../errors.js";
import { COMMENT } from "./json/scanner.js";

export const MAGIC_BYTES = 8;
const HEAD_BYTES = 65_536;
const MAX_HEAD_LINES = 20;

/** Leading bytes, what they announce and what to do about it. */
const UNREADABLE: readonly (readonly [string, string])[] = [
  ["\xd0\xcf\x11\xe0", "an old or encrypted workbook: save it as xlsx or CSV"],
  ["7z\xbc\xaf", "a 7z archive: unpack it"],
  ["Rar!", "a RAR archive: unpack it"],
  ["PARE\x15", "an encrypted Parquet file: export it without encryption"],
  ["FEA1\0", "a Feather file of version 1: write it again with a newer pyarrow"],
  ["\x89HDF", "an HDF5 file: export it as Parquet or CSV"],
  ["SQLite format", "a database: export the table as CSV"],
];

/** An object or an array of them, perhaps after the time at which a capture received it. */
const JSON_LINE = /^(\d[\d.]*:?\s*)?(\{|\[\s*([{\]]|$))/;
/** An array's start that no bracketed title or column name has. */
const JSON_ARRAY = /^\[\s*([[{]|$)/;

const PACKAGINGS = [
  ["gzip", /^1f8b/],
  ["zip", /^504b(0304|0506|0708)/],
  // pzstd opens with a skippable frame.
  ["zstd", /^(28b52ffd|5.2a4d18)/],
  ["xz", /^fd377a585a00/],
  ["bzip2", /^425a683[1-9](3141|1772)/],
  ["Parquet", /^50415231/],
  // A file, or a stream.
  ["Arrow", /^(4152524f5731|ffffffff)/],
] as const;

export function packagingOf(head: Buffer): (typeof PACKAGINGS)[number][0] | undefined {
  const magic = head.toString("hex", 0, MAGIC_BYTES);
  return PACKAGINGS.find(([, pattern]) => pattern.test(magic))?.[0];
}

export function refuseUnreadable(head: Buffer, name: string): void {
  const start = head.toString("latin1", 0, 263);
  const isTar = start.startsWith("ustar", 257) && start.includes("\0");
  const what = isTar ? "a tar archive: unpack it" : UNREADABLE.find(([magic]) => start.startsWith(magic))?.[1];
  if (what) throw new InputError(`${name}: cannot read ${what}`);
}

/** Whether `head` is as much as is ever looked at: a good many lines, or more of one than a record may have. */
export function isFullHead(head: Buffer): boolean {
  return head.length > MAX_RECORD_BYTES || (head.length >= HEAD_BYTES && head.includes("\n"));
}

/** Whether `head` is enough to go by. A live pipe must not have to send more than two lines. */
export function showsFormat(head: Buffer): boolean {
  if (isFullHead(head)) return true;
  const [first = "", ...rest] = linesOf(head.subarray(0, head.lastIndexOf("\n") + 1));
  if (isJson(first)) return true;
  const [opening = "", ...following] = [first, ...rest].filter((line) => !COMMENT.test(line));
  return following.length > 0 && !isJsonDocument(opening, following);
}

/** `head` is UTF-8. A document that fits on one line counts as a line. */
export function textFormat(head: Buffer, name: string): "json" | "document" | "csv" {
  const lines = linesOf(head);
  const [first, ...rest] = lines;
  if (first !== undefined && COMMENT.test(first)) {
    const [opening = "", ...following] = lines.filter((line) => !COMMENT.test(line));
    const isAlone = following.length === 0 && isJson(opening);
    if (isAlone || first.startsWith("```") ? JSON_LINE.test(opening) : isJsonDocument(opening, following))
      return "document";
  }
  if (first === undefined || (isJson(first) && first.length < MAX_RECORD_BYTES)) return "json";
  if (first.includes("\0") && !rest.some(isJson)) throw new InputError(`${name}: cannot read binary data`);
  if (isJsonDocument(first, rest)) return "document";
  // Any line will do, because a capture may open with a title or a damaged record.
  return [first, ...rest].some((line) => JSON_LINE.test(line)) ? "json" : "csv";
}

function linesOf(head: Buffer): string[] {
  const bytes = head.subarray(0, MAX_RECORD_BYTES + HEAD_BYTES);
  const lines: string[] = [];
  for (let start = 0; start < bytes.length && lines.length < MAX_HEAD_LINES; ) {
    const end = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    const line = bytes.toString("utf8", start, end).trim();
    if (line !== "") lines.push(line);
    start = end;
  }
  return lines;
}

/** A first line that is merely cut short is followed by whole records; a document's is followed by its rest. */
function isJsonDocument(first: string, rest: readonly string[]): boolean {
  const isArray = JSON_ARRAY.test(first);
  if (first === "[" || (isArray && (rest.length === 0 || isJson(first)))) return true;
  if (!(isArray || first.startsWith("{")) || isJson(first)) return false;
  // Records that follow one another on one line.
  if (rest.length === 0) return /^\{[^{}]*(\{[^{}]*\}[^{}]*)*\}\s*,?\s*\{/.test(first.slice(0, HEAD_BYTES));
  if (first.endsWith(",") && isJson(isArray ? first.slice(1, -1) : first.slice(0, -1))) return true;
  const goesOn = /[[{,:]$/.test(first) || /^["\]},]/.test(rest[0] ?? "");
  const closes = /^[\]}]/.test(rest[1] ?? "");
  return goesOn && (closes || rest.filter(isJson).length * 2 <= rest.length);
}

function isJson(line: string): boolean {
  try {
    return typeof JSON.parse(line) === "object";
  } catch {
    return false;
  }
}
