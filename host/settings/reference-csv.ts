// This build brings its own Buffer, so the library still loads in a browser.

import { CsvError, parse } from "csv-parse/browser/esm/sync";
import { findSymbolColumn, type Reference, ReferenceRows } from "./reference-rows.js";
import { ContentError, quoted } from "./text-file.js";

const DELIMITERS = [",", ";", "\t"];
// Unless empty lines are skipped first, the library builds an error for each, which is slow.
const OPTIONS = { trim: true, skip_empty_lines: true, relax_column_count: true, skip_records_with_empty_values: true };
const MAX_HEADER_CHARS = 1 << 16;

/** Returns the delimiter with which the header has a symbol column. */
function findDelimiter(header: string, line: number): string {
  const delimiter = DELIMITERS.find((each) => {
    const names = header.split(each).map((name) => name.replaceAll('"', ""));
    return findSymbolColumn(names, line) >= 0;
  });
  if (delimiter !== undefined) return delimiter;
  throw new ContentError("the header has no symbol column (between commas, semicolons or tabs)", line);
}

function readHeader(names: string[], line: number, rows: ReferenceRows): (cells: string[], line: number) => void {
  const symbolAt = findSymbolColumn(names, line);
  if (symbolAt < 0) throw new ContentError("the header has no symbol column", line);
  // Spreadsheets leave empty cells at the ends of lines.
  while (names.at(-1) === "") names.pop();
  for (const [index, name] of names.entries()) {
    if (name === "" || index === symbolAt) continue;
    rows.addColumn(name, line);
    if (names.indexOf(name) < index) throw new ContentError(`the column ${quoted(name)} comes twice`, line);
  }
  return (cells, rowLine) => {
    if (cells.length < names.length || cells.slice(names.length).some((cell) => cell !== "")) {
      throw new ContentError(`the row has ${cells.length} cells, and the header has ${names.length}`, rowLine);
    }
    const labels = new Map<string, string>();
    for (const [index, cell] of cells.entries()) {
      if (cell === "" || index === symbolAt) continue;
      const name = names[index];
      if (!name) throw new ContentError(`column ${index + 1} has a value, but no name in the header`, rowLine);
      labels.set(name, cell);
    }
    rows.add(cells[symbolAt] ?? "", labels, rowLine);
  };
}

/** Lines must end in "\n". An empty cell gives no label. */
export function referenceFromCsv(written: string): Reference {
  // Excel may declare the delimiter in a first line.
  const text = written.replace(/^sep=.(?=\n)/i, "");
  const headerAt = text.lastIndexOf("\n", text.search(/[^\s,;"]/)) + 1;
  const [header = ""] = text.slice(headerAt, headerAt + MAX_HEADER_CHARS).split("\n", 1);
  const delimiter = findDelimiter(header, text.slice(0, headerAt).split("\n").length);
  const rows = new ReferenceRows();
  let readRow: ReturnType<typeof readHeader> | undefined;
  let lastLine = 0;
  const take = (cells: string[], { lines }: { lines: number }): null => {
    lastLine = lines;
    if (readRow) readRow(cells, lines);
    else readRow = readHeader(cells, lines, rows);
    return null;
  };
  try {
    parse(text, { ...OPTIONS, delimiter, record_delimiter: "\n", on_record: take });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_QUOTE_NOT_CLOSED") throw new ContentError("a quote is never closed", lastLine + 1);
    throw new ContentError(
      'a quote is out of place: quote the whole cell, and write "" inside it',
      Number(error.lines),
    );
  }
  return rows.reference;
}
