// A sheet as CSV, with a line for each of its rows.
import { MAX_CSV_COLUMNS, MAX_RECORD_BYTES } from "../../../../assembly/layout.js";
import { DAY_MS } from "../../../time.js";
import type { Chunks } from "../../chunks.js";
import type { ZipEntry } from "../zip.js";
import { readXml } from "./xml.js";

/** A spreadsheet's own limit. */
const MAX_ROWS = 1_048_576;

/** What the sheets of a workbook share. */
export interface Book {
  strings: readonly string[];
  /** By style. */
  isDate: readonly boolean[];
  serialOf1970: number;
}

function dateText(serial: number, { serialOf1970 }: Book): string {
  if (!(serial >= 0 && serial < 2e6)) return `${serial}`;
  if (serial < 1) return new Date(Math.round(serial * DAY_MS)).toISOString().slice(11, -1).replace(".000", "");
  // Spreadsheets count a 29 February 1900.
  const days = serial - serialOf1970 + Number(serial < 60 && serialOf1970 > 25_000);
  return new Date(Math.round(days * DAY_MS)).toISOString().replace(/(T00:00:00\.000|\.000)?Z$/, "");
}

function cellText(value: string, type: string | undefined, style: number, book: Book): string {
  if (type === "s") return book.strings[Number(value)] ?? "";
  if (type === "b") return value === "1" ? "true" : "false";
  if ((type ?? "n") !== "n" || value === "") return value;
  return book.isDate[style] ? dateText(Number(value), book) : /^\d+$/.test(value) ? value : `${Number(value)}`;
}

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

const quoted = (text: string) =>
  /[",;|\t\n\r]/.test(text) ? `"${text.replaceAll('"', '""').replace(/[\n\r]+/g, " ")}"` : text;

export async function* sheetChunks(part: ZipEntry, book: Book): Chunks {
  let lines: string[] = [];
  let cells: string[] = [];
  let [rows, width, column, style, rowChars] = [0, 0, -1, 0, 0];
  let type: string | undefined;
  let value = "";
  let isInValue = false;
  const reading = readXml(part, {
    open(tag, attribute) {
      isInValue = tag === "v" || tag === "t";
      if (tag === "c") {
        const reference = attribute("r");
        column = reference ? columnOf(reference) : column + 1;
        [type, style, value] = [attribute("t"), Number(attribute("s") ?? 0), ""];
      } else if (tag === "row") {
        const number = Number(attribute("r") ?? rows + 1);
        if (!(number > rows && number <= MAX_ROWS)) throw new Error(`row ${number} is out of place`);
        if (number > rows + 1) lines.push("\n".repeat(number - rows - 1));
        [rows, cells, column, rowChars] = [number, [], -1, 0];
      }
    },
    text(text) {
      if (isInValue && value.length <= MAX_RECORD_BYTES) value += text;
    },
    close(tag) {
      isInValue = false;
      if (tag === "c" && value !== "") {
        if (column >= MAX_CSV_COLUMNS) throw new Error(`row ${rows} has over ${MAX_CSV_COLUMNS} columns`);
        const text = cellText(value, type, style, book);
        rowChars += text.length;
        if (rowChars > MAX_RECORD_BYTES) throw new Error(`row ${rows} is too long`);
        cells[column] = quoted(text);
      } else if (tag === "row") {
        // A sheet leaves out the empty cells at a row's end.
        width = Math.max(width, cells.length);
        lines.push(cells.length === 0 ? "\n" : `${cells.join()}${",".repeat(width - cells.length)}\n`);
      }
    },
  });
  for await (const _ of reading) {
    const ready = lines;
    lines = [];
    // Rows that repeat a long shared text can be far larger than their XML.
    for (let at = 0; at < ready.length; at += 64) yield Buffer.from(ready.slice(at, at + 64).join(""));
  }
}
