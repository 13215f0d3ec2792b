// Finds the header among a table's first rows, where the data begins, and what the names make of the columns.

import type { ReadOptions } from "../content.js";
import { isRoundedBySpreadsheet, unwrapped } from "./cells.js";
import { mapHeader, mapHeaderless } from "./columns.js";
import { MissingColumnsError } from "./general-columns.js";
import type { Heading } from "./heading.js";
import { withNote } from "./mapping.js";
import { isNumber } from "./numbers.js";
import { isBlank, type TableFacts, type TableRow } from "./table.js";
import { looksLikeTime, SERIAL_DATE } from "./times.js";
import { Implausible } from "./values/implausible.js";
import { mapByValues } from "./values/unnamed.js";
import { type Wide, withJoinedNames, withStackedNames, withTickerNames } from "./wide.js";

/** The header must be among this many first rows. */
export const HEAD_ROWS = 200;
const SAMPLE_ROWS = 50;

function hasTimeAndNumbers({ cells }: TableRow, numbers: number): boolean {
  const values = cells.map(unwrapped);
  const time = values.findIndex(
    (cell) => looksLikeTime(cell) || isRoundedBySpreadsheet(cell) || SERIAL_DATE.test(cell),
  );
  return time >= 0 && values.filter((cell, column) => column !== time && isNumber(cell)).length >= numbers;
}

export const looksLikeData = (row: TableRow) => hasTimeAndNumbers(row, 2);

/** A title may have a date and a number, so one number makes data only where no row has two. */
function dataTest(rows: readonly TableRow[]): (row: TableRow) => boolean {
  if (rows.some(looksLikeData)) return looksLikeData;
  const isClose = (row: TableRow) => hasTimeAndNumbers(row, 1);
  return rows.some(isClose) ? isClose : ({ cells }) => cells.filter((cell) => isNumber(unwrapped(cell))).length >= 3;
}

export function usualWidthOf(rows: readonly TableRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [0, 0])[0];
}

class Search {
  readonly #rows: readonly TableRow[];
  readonly #table: TableFacts;
  readonly #options: ReadOptions;
  readonly #context: Parameters<typeof mapHeader>[2];
  readonly #isData: (row: TableRow) => boolean;
  readonly #hasChosenColumns: boolean;

  constructor(rows: readonly TableRow[], table: TableFacts, options: ReadOptions) {
    this.#rows = rows;
    this.#table = table;
    this.#options = options;
    this.#context = { name: table.name, columns: options.columns, tz: options.tz };
    this.#isData = dataTest(rows.slice(0, HEAD_ROWS));
    this.#hasChosenColumns = Object.keys(options.columns ?? {}).length > 0;
  }

  heading(): Heading {
    const [given, isData] = [this.#table.header, this.#isData];
    if (given) return this.#byNames(given, 0, 0) ?? this.#byValues(given, 0, 0) ?? this.#refuse(given.join(", "));

    const head = this.#rows.slice(0, HEAD_ROWS);
    const firstData = head.findIndex(isData);
    const dataWidth = usualWidthOf(head.filter(isData));
    const dataStart = head.findIndex((row) => row.cells.length === dataWidth && isData(row));
    let firstError: unknown;
    // The search goes upwards from the data, since a title may happen to hold the names of columns.
    for (let at = (firstData < 0 ? head.length : dataStart) - 1; at >= 0; at--) {
      const row = head[at];
      if (!row || row.cells.length < 2 || isBlank(row) || isData(row)) continue;
      try {
        const heading = this.#stacked(at) ?? this.#byNames(uncommented(row.cells), at + 1, at);
        if (heading) return heading;
      } catch (error) {
        firstError ??= error;
      }
    }
    if (firstError) throw firstError;

    // The first rows may have fewer numbers than the rest.
    const isThinRow = (row?: TableRow) => row?.cells.length === dataWidth && hasTimeAndNumbers(row, 1);
    let rowsBefore = Math.max(0, firstData);
    while (isThinRow(head[rowsBefore - 1])) rowsBefore--;
    const frame = this.#frame(undefined, rowsBefore, rowsBefore);
    const mapping = mapHeaderless(cellsOf(this.#sample(rowsBefore)), this.#context);
    if (mapping) return { ...frame, mapping };
    const above = frame.titles.at(-1);
    const header = above?.cells.length === dataWidth ? uncommented(above.cells) : undefined;
    const found = this.#byValues(header, rowsBefore, header && above ? head.indexOf(above) : rowsBefore);
    return found ?? this.#refuse((above ?? this.#sample(rowsBefore)[0])?.original ?? "");
  }

  #sample(rowsBefore: number, most = SAMPLE_ROWS): TableRow[] {
    const filled = this.#rows.slice(rowsBefore, rowsBefore + HEAD_ROWS).filter((row) => !isBlank(row));
    const data = filled.filter(this.#isData);
    return (data.length > 0 ? data : filled).slice(0, most);
  }

  #frame(header: readonly string[] | undefined, rowsBefore: number, titleRows: number): Omit<Heading, "mapping"> {
    const sample = this.#sample(rowsBefore);
    const titles = this.#rows.slice(0, titleRows).filter((row) => !isBlank(row));
    const names = header && withRowNames(header.map(unwrapped), sample);
    return { ...(names && { header: names }), rowsBefore, titles, usualWidth: usualWidthOf(sample) };
  }

  #byNames(header: readonly string[], rowsBefore: number, titleRows: number): Heading | undefined {
    const frame = this.#frame(header, rowsBefore, titleRows);
    const names = frame.header ?? [];
    const isRead =
      this.#hasChosenColumns &&
      Object.values(this.#options.columns ?? {}).some((column) => /^\d+$/.test(column) || names.includes(column));
    const wide = isRead ? undefined : this.#unpivoted(withJoinedNames(names), frame);
    try {
      const mapping = wide ? undefined : mapHeader(names, cellsOf(this.#sample(rowsBefore)), this.#context);
      return mapping ? { ...frame, mapping } : wide;
    } catch (error) {
      const found = error instanceof MissingColumnsError && this.#byValues(header, rowsBefore, titleRows);
      if (found) return found;
      throw error;
    }
  }

  #byValues(header: readonly string[] | undefined, rowsBefore: number, titleRows: number): Heading | undefined {
    if (this.#hasChosenColumns) return undefined;
    const frame = this.#frame(header, rowsBefore, titleRows);
    const rows = this.#sample(rowsBefore, HEAD_ROWS).filter(({ cells }) => cells.length === frame.usualWidth);
    const wide = frame.header && this.#unpivoted(withTickerNames(frame.header, cellsOf(rows)), frame);
    const mapping = wide ? undefined : mapByValues(this.#table, frame, rows, this.#options);
    return mapping ? { ...frame, mapping } : wide;
  }

  /** yfinance writes the fields, their tickers, and mostly a row with the name of the index. `at` is the last of them. */
  #stacked(at: number): Heading | undefined {
    const last = this.#rows[at]?.cells ?? [];
    const [index = ""] = last;
    const hasIndexRow = last.filter((cell) => cell !== "").length * 2 < last.length;
    const first = at - (hasIndexRow ? 2 : 1);
    const levels = this.#rows.slice(Math.max(0, first), first + 2).map(({ cells }) => cells);
    const [fields, tickers] = ["price", "ticker"].map((label) =>
      levels.find((row) => row[0]?.toLowerCase() === label)?.slice(1),
    );
    const [symbol] = tickers ?? [];
    if (
      hasIndexRow &&
      fields &&
      symbol &&
      tickers?.every((other) => other === symbol || other === "") &&
      index !== ""
    ) {
      const heading = this.#byNames([index, ...fields], at + 1, first);
      return heading && { ...heading, mapping: { ...heading.mapping, symbol, layout: "yfinance" } };
    }
    const wide = first < 0 ? undefined : withStackedNames(levels, hasIndexRow ? last : []);
    return wide && this.#unpivoted(wide, this.#frame(undefined, at + 1, first));
  }

  #unpivoted(wide: Wide | undefined, frame: Omit<Heading, "mapping">): Heading | undefined {
    const mapping =
      wide && mapHeader(wide.header, cellsOf(this.#sample(frame.rowsBefore).flatMap(wide.unpivot)), this.#context);
    return (
      mapping && {
        ...frame,
        ...wide,
        usualWidth: wide.header.length,
        mapping: withNote(mapping, "columns for each ticker"),
      }
    );
  }

  #refuse(header: string): never {
    const cause = `found no columns of trades, quotes or bars in ${JSON.stringify(header.slice(0, 120))}`;
    throw new Implausible(`${this.#table.name}: ${cause}`, [], "name them with --columns");
  }
}

/** Throws an InputError when these rows show no columns that can be used. */
export function searchHeading(rows: readonly TableRow[], table: TableFacts, options: ReadOptions): Heading {
  return new Search(rows, table, options).heading();
}

const cellsOf = (rows: readonly TableRow[]) => rows.map(({ cells }) => cells.map(unwrapped));

/** NumPy writes its header as a comment. */
function uncommented([first = "", ...rest]: readonly string[]): string[] {
  return [first.replace(/^#\s*(?=\p{L})/u, ""), ...rest];
}

/** R leaves the column of row numbers out of the header. */
function withRowNames(header: string[], sample: readonly TableRow[]): string[] {
  const isNumbered = ({ cells }: TableRow, index: number) =>
    cells.length === header.length + 1 && cells[0] === String(index + 1) && cells.at(-1) !== "";
  return sample.length > 1 && sample.every(isNumbered) ? ["", ...header] : header;
}
