// From delimited text to rows of cells. It splits a line as the core's scanner does, and resumes after a stray quote.
import { StringDecoder } from "node:string_decoder";
import { MAX_RECORD_BYTES } from "../../../assembly/layout.js";
import { type Chunks, PARSED_CHUNK_BYTES } from "../chunks.js";
import type { TableRow } from "../table/table.js";

const MAX_RECORD_LINES = 100;
const QUOTE = 0x22;

const unpadded = (cell: string) =>
  cell.charCodeAt(0) <= 0x20 || cell.charCodeAt(cell.length - 1) <= 0x20 ? cell.trim() : cell;

/** Returns "open" when the text ends inside quotes, and "broken" when something follows a closing quote. */
function splitRecord(text: string, delimiter: string): string[] | "open" | "broken" {
  const cells: string[] = [];
  for (let start = 0; start <= text.length; ) {
    let at = start;
    while (text.charCodeAt(at) <= 0x20 && text[at] !== delimiter) at++;
    let quoted: string | undefined;
    if (text.charCodeAt(at) === QUOTE) {
      const inner = text.indexOf('"', at + 1);
      let close = inner;
      while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
      if (close < 0) return "open";
      quoted = text.slice(at + 1, close);
      if (close !== inner) quoted = quoted.replaceAll('""', '"');
      at = close + 1;
    } else if (text.charCodeAt(at + 1) === QUOTE && text[at] === "=") {
      // A spreadsheet's ="1,5" is quoted too.
      const close = text.indexOf('"', at + 2);
      if (close >= 0 && (text[close + 1] ?? delimiter) === delimiter) {
        quoted = text.slice(at, close + 1);
        at = close + 1;
      }
    }
    const next = text.indexOf(delimiter, at);
    const end = next < 0 ? text.length : next;
    const rest = unpadded(text.slice(at, end));
    if (quoted !== undefined && rest !== "") return "broken";
    cells.push(quoted ?? rest);
    start = end + 1;
  }
  return cells;
}

export interface Dialect {
  delimiter: string;
  hasQuotedLines?: boolean;
}

/** A spreadsheet that has taken each line for one cell saves it in quotes, perhaps with empty cells after it. */
export function unquotedLine(line: string): string | undefined {
  const end = line.lastIndexOf('"');
  if (line[0] !== '"' || end === 0 || !/^[,;\t\r]*$/.test(line.slice(end + 1))) return undefined;
  const inner = line.slice(1, end);
  return inner.replaceAll('""', "").includes('"') ? undefined : inner.replaceAll('""', '"');
}

/** Takes text in pieces of any size. */
export class RowSplitter {
  /** Raise it for lines that are read elsewhere. */
  nextLine = 1;
  readonly #delimiter: string;
  readonly #hasQuotedLines: boolean;
  #unfinished = "";
  /** Lines that wait for a quote to close. */
  #waiting: string[] = [];
  #width = Number.POSITIVE_INFINITY;

  constructor({ delimiter, hasQuotedLines = false }: Dialect) {
    this.#delimiter = delimiter;
    this.#hasQuotedLines = hasQuotedLines;
  }

  get isBetweenRows(): boolean {
    return this.#waiting.length === 0 && this.#unfinished === "";
  }

  push(text: string, isLast = false): TableRow[] {
    // Skip the rest of a line that is already too long, because joining each piece to it would copy a megabyte.
    if (this.#unfinished.length > MAX_RECORD_BYTES + 1 && !isLast && !text.includes("\n")) return [];
    const fresh = (this.#unfinished + text).split("\n");
    this.#unfinished = (fresh.pop() ?? "").slice(0, MAX_RECORD_BYTES + 2);
    if (isLast && this.#unfinished !== "") fresh.push(this.#unfinished);
    const ended = fresh.map((line) => (line.endsWith("\r") ? line.slice(0, -1) : line));
    const lines = this.#waiting.concat(this.#hasQuotedLines ? ended.map((line) => unquotedLine(line) ?? line) : ended);
    const rows: TableRow[] = [];
    let at = 0;
    while (at < lines.length) {
      const taken = this.#takeRow(lines, at, isLast, rows);
      if (taken === 0) break;
      at += taken;
      this.nextLine += taken;
    }
    this.#waiting = lines.slice(at);
    return rows;
  }

  /** Returns how many lines the row took, or 0 when more must come first. */
  #takeRow(lines: readonly string[], at: number, isLast: boolean, rows: TableRow[]): number {
    const first = lines[at] ?? "";
    const line = this.nextLine;
    let original = first;
    let cells = splitRecord(original, this.#delimiter);
    let taken = 1;
    while (cells === "open" && taken < MAX_RECORD_LINES && original.length <= MAX_RECORD_BYTES) {
      const next = lines[at + taken++];
      if (next === undefined && !isLast) return 0;
      if (next === undefined || (this.#isAsWideAsARow(first) && this.#isAsWideAsARow(next))) break;
      original += `\n${next}`;
      if (next.includes('"')) cells = splitRecord(original, this.#delimiter);
    }
    if (typeof cells === "string" || (taken > 1 && this.#holdsARow(cells))) {
      rows.push({ line, original: first, cells: first.split(this.#delimiter), hasStrayQuote: true });
      return 1;
    }
    if (cells.length > 2) this.#width = cells.length;
    rows.push({ line, original, cells });
    return taken;
  }

  #isAsWideAsARow(text: string): boolean {
    return text.split(this.#delimiter).length >= this.#width;
  }

  /** Two stray quotes would make one cell of the rows between them. */
  #holdsARow(cells: readonly string[]): boolean {
    return cells.some((cell) => cell.split("\n").slice(1, -1).some(this.#isAsWideAsARow, this));
  }
}

export function splitText(text: string, dialect: Dialect): TableRow[] {
  return new RowSplitter(dialect).push(text, true);
}

export async function* splitChunks(chunks: Chunks, dialect: Dialect): AsyncGenerator<TableRow[], void, undefined> {
  const splitter = new RowSplitter(dialect);
  const decoder = new StringDecoder();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PARSED_CHUNK_BYTES) {
      yield splitter.push(decoder.write(chunk.subarray(at, at + PARSED_CHUNK_BYTES)));
    }
  }
  yield splitter.push(decoder.end(), true);
}
