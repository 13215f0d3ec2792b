// Rows of text cells, whatever file they came from.
import type { Place } from "../content.js";

export interface TableRow extends Place {
  /** Empty for a null. */
  cells: readonly string[];
  /** Its quotes do not pair up, so its cells cannot be trusted. */
  hasStrayQuote?: boolean;
}

export function isBlank({ cells }: TableRow): boolean {
  return cells.every((cell) => cell.trim() === "");
}

export interface Table {
  /** The file's name, for messages. Its last part may show the symbol or the vendor. */
  readonly name: string;
  /** The format's name in the summary. */
  readonly format: string;
  /** Whether `rows` may be called again. */
  readonly isRereadable: boolean;
  /** Given where the file has a schema or keys. Otherwise the header, if there is one, is among the first rows. */
  readonly header?: readonly string[];
  /** Columns that the file holds as numbers. Their cells have a decimal point and no grouping. */
  readonly numericColumns?: ReadonlySet<number>;
  /** Only delimited text has one. */
  readonly delimiter?: string;
  /** Yields the rows in chunks of a bounded size. */
  rows(): AsyncGenerator<TableRow[], void, undefined>;
}

export type TableFacts = Pick<Table, "name" | "header" | "numericColumns" | "delimiter">;
