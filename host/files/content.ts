// Every file, whatever its format, becomes a `Content`: text that the core scans, and a note of how it was read.
import type { Block } from "../engine/input.js";
import { TidemarkError } from "../errors.js";
import type { Timeframe } from "../settings/timeframes.js";

export type EventKind = "trades" | "quotes" | "bars";

/** The user's flags for what a file does not show by itself. */
export interface FileFlags {
  /** For rows without a symbol, in place of the file's name. */
  symbol?: string | undefined;
  /** For times without a zone. Without it, a known layout's own zone holds, else UTC. */
  tz?: string | undefined;
  /** From a role, such as `price`, to a column's name or its position from 1. */
  columns?: Readonly<Record<string, string>> | undefined;
  dateOrder?: "dmy" | "mdy" | "ymd" | undefined;
  decimal?: "point" | "comma" | undefined;
  /** Which instant is meant by a local time that happens twice. */
  repeatedTime?: "earlier" | "later" | undefined;
  encoding?: string | undefined;
  /** As yyyy-mm-dd, for times of day that have none. */
  date?: string | undefined;
  /** Times are numbers in this unit: since midnight where there is a date, and else since 1970. */
  timeUnit?: TimeUnit | undefined;
  priceScale?: number | undefined;
  barTime?: "start" | "end" | undefined;
  /** A row must have one of the values that are listed for each column. */
  where?: readonly (readonly [column: string, value: string])[] | undefined;
  cumulativeVolume?: boolean | undefined;
  mergeSymbols?: boolean | undefined;
  /** Goes by the headings and the flags, whatever the values say. */
  unchecked?: boolean | undefined;
}

export type TimeUnit = "s" | "ms" | "us" | "ns";

/** The flags, and what earlier passes have found. */
export interface ReadOptions extends FileFlags {
  /** Lets a file that begins clean be read as clean. If `isMisread` disproves that, the caller restarts without it. */
  canRestart?: boolean;
  /** Judges the columns by the whole file, and not by its first rows. A pass that cannot restart always does. */
  isThorough?: boolean;
  /** Previews or corrections come at the end of each batch, so a table is cut into batches in one way only. */
  showsBatches?: boolean;
  barSize?: Timeframe | undefined;
  /** By file and time: the time of the bar that a row updates, or null for a row to leave out. */
  oddRows?: ReadonlyMap<string, ReadonlyMap<number, number | null>> | undefined;
}

/** Without what earlier passes have found. */
export function flagsOf({ canRestart, isThorough, showsBatches, barSize, oddRows, ...flags }: ReadOptions): FileFlags {
  return flags;
}

/** Up to this share of bars may replace others with another open, as corrections do. */
export const MAX_REOPENED_SHARE = 0.1;

/** Later rows speak against the reading of the first ones. The caller restarts with `isThorough`. */
export class DoubtError extends TidemarkError {}

/** How a file was interpreted, for the summary. */
export interface Recognised {
  /** Such as "CSV", or "Parquet in zip". */
  format: string;
  /** A vendor's layout, such as "Binance aggTrades". */
  layout?: string | undefined;
  /** From each role to the column that plays it. */
  columns?: Readonly<Record<string, string>> | undefined;
  /** The zone of times that name none; absent where all name theirs. */
  zone?: string | undefined;
  /** Each choice that a user might want to check, in a few words: "day first", "decimal comma", "windows-1252". */
  notes: string[];
  /** How many rows so far were ignored or completed, by the words that say so. */
  rowCounts?: readonly RowCounts[] | undefined;
}

export class RowCounts extends Map<string, number> {
  /** Rows that are left out count among a run's ignored events. */
  get ignored(): number {
    return [...this].reduce((sum, [what, count]) => sum + (what.startsWith("ignored") ? count : 0), 0);
  }

  add(what: string): void {
    this.set(what, (this.get(what) ?? 0) + 1);
  }

  ignore(reason: string): void {
    this.add(`ignored: ${reason}`);
  }
}

export interface Place {
  /** The line in the user's file, or the row's number in a format without lines. */
  line: number;
  original: string;
}

export interface Content {
  format: "json" | "csv";
  /** UTF-8, one record to a line. After a CSV header, rows may also come in blocks. */
  chunks: AsyncGenerator<Buffer | Block, void, undefined>;
  recognised: Recognised;
  defaultSymbol?: string | undefined;
  /** The length of its bars, where a layout or a name states it. */
  barSize?: Timeframe | undefined;
  /** Where a line of `chunks` came from, if they were rewritten. It is asked only about the last two chunks, and about a block only while that is the last. */
  locate?(line: number): Place | undefined;
  /** Whether a line that the core rejected shows that the file needs the tolerant reader. */
  isMisread?(line: string): boolean;
  /** Its times are dates, so its bars are of a day or more. */
  hasOnlyDates?: boolean | undefined;
}
