// Every file, whatever its format, becomes a `Content`: text that the core scans, and a note of how it was read.
import type { Timeframe } from "../settings/timeframes.js";
import type { Chunks } from "./chunks.js";

export type EventKind = "trades" | "quotes" | "bars";

/** The user's flags for what a file does not show by itself. */
export interface ReadOptions {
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
  /** Lets a file that begins clean be read as clean. If `isMisread` disproves that, the caller restarts without it. */
  canRestart?: boolean;
}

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
}

export interface Place {
  /** The line in the user's file, or the row's number in a format without lines. */
  line: number;
  original: string;
}

export interface Content {
  format: "json" | "csv";
  /** UTF-8, one record to a line. */
  chunks: Chunks;
  recognised: Recognised;
  defaultSymbol?: string | undefined;
  /** The length of its bars, where a layout or a name states it. */
  barSize?: Timeframe | undefined;
  /** Where a line of `chunks` came from, if they were rewritten. It is asked only about the last two chunks. */
  locate?(line: number): Place | undefined;
  /** Whether a line that the core rejected shows that the file needs the tolerant reader. */
  isMisread?(line: string): boolean;
  /** How many rows so far were left out of `chunks` because they are not events. They count as ignored. */
  countIgnored?(): number;
}
