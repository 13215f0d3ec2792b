// What has been found out about a table from its first rows.
import type { Mapping } from "./mapping.js";
import type { TableRow } from "./table.js";

export interface Heading {
  mapping: Mapping;
  header?: readonly string[];
  /** How many rows come before the data, the header's included. */
  rowsBefore: number;
  /** The lines above the header that are not blank. */
  titles: readonly TableRow[];
  /** How many cells most rows have. */
  usualWidth: number;
  /** For a table with columns for each ticker: a row for each of those. The header is then that of these rows. */
  unpivot?(row: TableRow): TableRow[];
  /** Unused columns whose later values may yet change the reading. */
  watched?: readonly number[];
  hasOnlyDates?: boolean;
}
