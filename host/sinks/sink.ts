// What the service, `replay` and `backfill` need from a store.

import type { BarRow, FlatRow, SignalRow } from "../records/flat.js";
import { isActivity } from "../settings/timeframes.js";

export type SinkName = "clickhouse" | "lake" | "redis";

/** Final rows only, oldest first. A signal from trades comes with its bar, or after it. */
export interface Rows {
  bars: readonly BarRow[];
  signals: readonly SignalRow[];
}

/** How far the output topics have been written: the next offset by `topic:partition`. */
export type Bookmark = Readonly<Record<string, number>>;

/** A range of `event_ts` that includes `fromMs` and excludes `toMs`. */
export interface TimeRange {
  fromMs: number;
  toMs: number;
}

/**
 * Make one call at a time. A rejection's message is one line without secrets. A TidemarkError is fatal, and any other
 * error is transient. Retrying is the caller's job.
 */
export interface Sink {
  readonly name: SinkName;
  /** The longest that a row should wait for `flush`. */
  readonly flushMs: number;
  /** No more should be added before a flush. */
  readonly isFull: boolean;
  /** Present where past rows are kept. */
  readonly storedRows?: StoredRows;
  /** Connects, and creates what is missing. A sink that stores bookmarks with its rows returns the last one. */
  open(): Promise<Bookmark | undefined>;
  /** Only buffers. */
  add(rows: Rows): void;
  /** Resolves when all that was added is stored. After a rejection the same call may be made again, and doubles nothing. */
  flush(bookmark?: Bookmark): Promise<void>;
  /** Drops what was not flushed. */
  close(): Promise<void>;
}

/** Another process has written after this sink's last bookmark. It must be closed, and a new one opened. */
export class OvertakenError extends Error {}

export interface StoredWindows {
  bars: ReadonlySet<string>;
  signals: ReadonlySet<string>;
}

/** The rows that a sink has already stored. */
export interface StoredRows {
  /** Returns the `windowKey` of each stored row. Callers bound the memory by asking for short ranges. */
  windows(range: TimeRange): Promise<StoredWindows>;
  remove(range: TimeRange): Promise<void>;
  /** Rows with an earlier `event_ts` are past the store's time to live, and will be deleted. */
  expiresBeforeMs(): Promise<number | undefined>;
}

export type WindowFields = Pick<FlatRow, "symbol" | "event_ts" | "seq" | "window_size" | "window_start">;

/** An input bar's signal is stamped with its window's start, and has no bar. An activity bar can end as it starts. */
export function isFromInputBar(row: WindowFields): boolean {
  return row.window_start === null || (row.event_ts === row.window_start && !isActivity(row.window_size));
}

/** Which window a row is about. The Flink job counted `seq` in another way, so only activity bars have it here. */
export function windowKey(row: WindowFields): string {
  const place = isActivity(row.window_size) ? `${row.event_ts}/${row.seq}` : row.event_ts;
  return `${place} ${isFromInputBar(row) ? "input" : row.window_size} ${row.symbol}`;
}
