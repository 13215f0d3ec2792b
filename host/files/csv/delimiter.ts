// Finds the delimiter and the header in the first lines of a text.
import type { ReadOptions } from "../content.js";
import { findHeading } from "../table/find-heading.js";
import { HEAD_ROWS, looksLikeData, usualWidthOf } from "../table/header.js";
import type { Heading } from "../table/heading.js";
import type { TableRow } from "../table/table.js";
import { type Dialect, splitText, unquotedLine } from "./split.js";

/** Commas come last, since the others' cells often hold them. */
const DELIMITERS = ["\t", ";", "|", ","];
const DECLARATION = /^"?sep=(.)"?[,;\t]*\r?\n/i;

export interface Head extends Dialect {
  heading: Heading;
  rows: TableRow[];
}

/** If no delimiter gives usable columns, this throws the error of the likeliest one. */
export function readHead(text: string, name: string, options: ReadOptions): Head {
  const declared = DECLARATION.exec(text)?.[1];
  // Later rows could only be thrown away.
  const lines = text.split("\n", 2 * HEAD_ROWS + 1);
  const head = lines.length > 2 * HEAD_ROWS ? `${lines.join("\n")}\n` : text;
  const hasQuotedLines =
    2 * lines.filter((line) => /[,;\t|]/.test(unquotedLine(line) ?? "")).length >= Math.max(2, lines.length - 1);
  const candidates = (declared ? [declared] : DELIMITERS.filter((mark) => mark === "," || text.includes(mark)))
    .map((delimiter) => ({ delimiter, rows: splitText(head, { delimiter, hasQuotedLines }).slice(0, 2 * HEAD_ROWS) }))
    .map((candidate, _, all) => ({ ...candidate, score: all.length > 1 ? evenRows(candidate.rows) : 0 }))
    .sort((one, other) => other.score - one.score);
  let firstError: unknown;
  for (const { delimiter, rows, score } of candidates) {
    // Columns given by position fit any split, however wrong.
    if (firstError && score * 2 < (candidates[0]?.score ?? 0)) break;
    try {
      return { delimiter, hasQuotedLines, rows, heading: findHeading(rows, { name, delimiter }, options) };
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
}

/** How many rows have the usual count of cells. Those that look like data count twice. */
function evenRows(rows: readonly TableRow[]): number {
  const wide = rows.filter(({ cells, hasStrayQuote }) => cells.length > 1 && !hasStrayQuote);
  const width = usualWidthOf(wide);
  const even = wide.filter(({ cells }) => cells.length === width);
  return even.length + even.filter(looksLikeData).length;
}
