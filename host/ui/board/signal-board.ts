import { ResultFlag } from "../../../assembly/layout.js";
import type { ResultStage } from "../../observe/readings.js";
import { compareTimeframes, type TimeframeFacts } from "../../settings/timeframes.js";
import { DAY_MS, HOUR_MS } from "../../time.js";
import { History } from "./history.js";
import type { KeptRow } from "./kept-row.js";
import { copyRows, moveTo, type StagedAlert, type StagedRows } from "./staged-rows.js";

/** A series takes under 1 KB, and a history 41 to 99 KB. A series is kept for a week, so that it survives a long weekend. */
const LIMITS = { series: 100_000, histories: 1000, historyAgeMs: DAY_MS, seriesAgeMs: 7 * DAY_MS };
const SWEEPS_PER_AGE = 16;
/** Final rows need no limit here: the engine reads no input while too many of them wait for a commit. */
const MAX_STAGED_PREVIEWS = 50_000;
/** While nobody looks, committed rows are filed only when this many wait. Each series is then fetched from memory once. */
const MAX_UNFILED_ROWS = 4096;

/** The results of one symbol and timeframe. */
export interface Series {
  readonly facts: TimeframeFacts;
  readonly isInputBar: boolean;
  /** As in `1s` or `1m-input`. */
  readonly timeframe: string;
  /** The final result with the latest start. */
  newest: KeptRow | undefined;
  newestMs: number;
  history: History | undefined;
  touchedMs: number;
}

export interface BoardListener {
  /** The row is valid only during the call. */
  result(row: KeptRow, series: Series): void;
  alert(alert: StagedAlert, series: Series): void;
}

/** `series` is set when the rows are shown. */
type Staged = StagedRows & { series: Series[] };

/** Goes backwards, so that in a backlog a series copies one of its rows and not each. */
function keepNewest(staged: readonly Staged[]): void {
  const renewed = new Set<Series>();
  for (const rows of staged.toReversed()) {
    for (let index = rows.series.length - 1; index >= 0; index--) {
      const [row, series] = [moveTo(rows, index), rows.series[index] as Series];
      if (!row.has(ResultFlag.Final) || row.startMs < series.newestMs) continue;
      if (row.startMs === series.newestMs && renewed.has(series)) continue;
      renewed.add(series);
      series.newest = row.copy(series.newest);
      series.newestMs = row.startMs;
    }
  }
}

/** The newest committed results of each symbol, for readers over HTTP. */
export class SignalBoard {
  readonly #symbols = new Map<string, Series[]>();
  readonly #limits: typeof LIMITS;
  /** The series that have a history, least recently requested first. */
  readonly #charted = new Set<Series>();
  #listener: BoardListener | undefined;
  #unfiled: { staged: Staged[]; committedMs: number }[] = [];
  #unfiledRows = 0;
  #seriesCount = 0;
  #clearings = 0;
  #sweptMs = Date.now();

  constructor(limits: Partial<typeof LIMITS> = {}) {
    this.#limits = { ...LIMITS, ...limits };
  }

  /** A board that keeps a silent symbol no longer than an engine with these settings does. */
  static of({ symbolTtlMs }: { symbolTtlMs: number }): SignalBoard {
    return new SignalBoard({ seriesAgeMs: Math.min(symbolTtlMs || Number.POSITIVE_INFINITY, LIMITS.seriesAgeMs) });
  }

  /** A symbol's series come smallest first. */
  get symbols(): ReadonlyMap<string, readonly Series[]> {
    this.#file();
    return this.#symbols;
  }

  /** Gets each result and alert that is committed from now on. */
  set listener(listener: BoardListener | undefined) {
    this.#file();
    this.#listener = listener;
  }

  newStage(): ResultStage {
    let staged: Staged[] = [];
    let stagedCount = 0;
    return {
      add(rows) {
        const copy = copyRows(rows, stagedCount < MAX_STAGED_PREVIEWS);
        const count = copy.symbols.length + copy.alerts.length;
        stagedCount += count;
        if (count > 0) staged.push({ ...copy, series: [] });
      },
      seal: () => {
        const [sealed, sealedCount] = [staged, stagedCount];
        [staged, stagedCount] = [[], 0];
        const clearings = this.#clearings;
        return () => {
          if (sealedCount > 0) this.#unfiled.push({ staged: sealed, committedMs: Date.now() });
          this.#unfiledRows += sealedCount;
          if (this.#listener || this.#unfiledRows >= MAX_UNFILED_ROWS || this.#isSweepDue) this.#file();
          // The board was cleared meanwhile, so these rows may be of a shard that has moved away.
          if (clearings !== this.#clearings) this.#forget();
        };
      },
    };
  }

  /** Returns a series' history. If it has none, one is started now, and at the limit another series loses its own. */
  pointsOf(series: Series): number[][] {
    this.#file();
    this.#charted.delete(series);
    const [unwanted] = this.#charted;
    if (unwanted && this.#charted.size >= this.#limits.histories) this.#dropHistory(unwanted);
    return this.#startHistory(series).points;
  }

  /** Call this when another process may have taken symbols over, because their results here would go stale. */
  clear(): void {
    this.#clearings++;
    this.#forget();
  }

  #forget(): void {
    this.#unfiled = [];
    this.#unfiledRows = 0;
    this.#symbols.clear();
    this.#charted.clear();
    this.#seriesCount = 0;
  }

  get #isSweepDue(): boolean {
    return Date.now() - this.#sweptMs >= Math.min(HOUR_MS, this.#limits.seriesAgeMs / SWEEPS_PER_AGE);
  }

  #file(): void {
    const commits = this.#unfiled.splice(0);
    this.#unfiledRows = 0;
    for (const { staged, committedMs } of commits) this.#show(staged, committedMs);
    keepNewest(commits.flatMap(({ staged }) => staged));
    if (this.#isSweepDue) this.#sweep(Date.now());
  }

  #show(staged: readonly Staged[], committedMs: number): void {
    for (const rows of staged) {
      for (let index = 0; index < rows.symbols.length; index++) {
        const row = moveTo(rows, index);
        const series = this.#seriesOf(row.symbol, row.timeframe, row.has(ResultFlag.FromInputBar));
        rows.series.push(series);
        series.touchedMs = committedMs;
        if (!series.history && this.#charted.size < this.#limits.histories) this.#startHistory(series);
        series.history?.put(row);
        this.#listener?.result(row, series);
      }
      for (const alert of rows.alerts) {
        const { record, facts, isInputBar, startMs } = alert;
        const series = this.#seriesOf(record.symbol, facts, isInputBar);
        series.history?.mark(startMs, record.name, record.active);
        this.#listener?.alert(alert, series);
      }
    }
  }

  /** Finds or creates a series. Beyond the limit, a new one is returned but not kept. */
  #seriesOf(symbol: string, facts: TimeframeFacts, isInputBar: boolean): Series {
    const siblings = this.#symbols.get(symbol) ?? [];
    for (const known of siblings) if (known.facts.name === facts.name && known.isInputBar === isInputBar) return known;
    const timeframe = `${facts.name}${isInputBar ? "-input" : ""}`;
    const series: Series = {
      facts,
      isInputBar,
      timeframe,
      newest: undefined,
      newestMs: 0,
      history: undefined,
      touchedMs: 0,
    };
    if (this.#seriesCount === this.#limits.series) return series;
    this.#seriesCount++;
    const inOrder = (a: Series, b: Series) =>
      compareTimeframes(a.facts, b.facts) || Number(a.isInputBar) - Number(b.isInputBar);
    this.#symbols.set(symbol, [...siblings, series].sort(inOrder));
    return series;
  }

  #startHistory(series: Series): History {
    this.#charted.add(series);
    if (series.history) return series.history;
    series.history = new History();
    if (series.newest) series.history.put(series.newest);
    return series.history;
  }

  #dropHistory(series: Series): void {
    series.history = undefined;
    this.#charted.delete(series);
  }

  #sweep(nowMs: number): void {
    this.#sweptMs = nowMs;
    for (const series of this.#charted) {
      if (nowMs - series.touchedMs > this.#limits.historyAgeMs) this.#dropHistory(series);
    }
    for (const [symbol, siblings] of this.#symbols) {
      // A series is not silent before its next bar is due.
      if (siblings.some(({ touchedMs, facts }) => nowMs - touchedMs - facts.sizeMs <= this.#limits.seriesAgeMs))
        continue;
      for (const series of siblings) this.#dropHistory(series);
      this.#symbols.delete(symbol);
      this.#seriesCount -= siblings.length;
    }
  }
}
