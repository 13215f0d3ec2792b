// Collects a replay's results, and writes them as one HTML page that needs no network.

import { Column, ResultFlag } from "../../../assembly/layout.js";
import type { Counts } from "../../engine/records.js";
import type { AlertRows, ResultRows } from "../../engine/result-rows.js";
import { compareTimeframes } from "../../settings/timeframes.js";
import { chartTimeMs } from "../chart-time.js";
import { page } from "../generated/report-page.js";
import { FIELDS, type Field } from "../shared/columns.js";
import { grouped } from "../shared/format.js";
import type { PageData } from "../shared/page-data.js";
import { KeptSeries } from "./kept-series.js";

export interface ReportAbout {
  counts: Counts;
  /** Lines that say what was recognised. */
  inputs: string[];
  rejects: { reason: string; count: number; samples: string[] }[];
}

/** A bar takes 136 bytes, so the default keeps what is collected under 90 MB, and the page under 75 MB. */
const LIMITS = { bars: 400_000, symbols: 2000 };
const MAX_ALERTS = 100_000;

const SOURCES: Record<Field, Column> = {
  startMs: Column.StartMs,
  open: Column.Open,
  high: Column.High,
  low: Column.Low,
  close: Column.Close,
  volume: Column.Volume,
  ema12: Column.Ema12,
  ema26: Column.Ema26,
  bollUpper: Column.BollUpper,
  bollMid: Column.BollMid,
  bollLower: Column.BollLower,
  vwapSession: Column.VwapSession,
  vwapWindow: Column.VwapWindow,
  rsi14: Column.Rsi14,
  macd: Column.Macd,
  macdSignal: Column.MacdSignal,
  macdHist: Column.MacdHist,
};
const COLUMNS = FIELDS.map((field) => SOURCES[field]);

export class Report {
  readonly #limits: typeof LIMITS;
  readonly #symbols = new Map<string, KeptSeries[]>();
  readonly #series: KeptSeries[] = [];
  readonly #row = new Float64Array(FIELDS.length);
  #keptBars = 0;
  #keptAlerts = 0;
  #omittedAlerts = 0;
  #barsOfOmittedSymbols = 0;

  constructor(limits = LIMITS) {
    this.#limits = limits;
  }

  /** Takes the final results. A revision replaces its window. */
  add(rows: ResultRows): void {
    for (let row = 0; row < rows.length; row++) {
      if (!rows.has(ResultFlag.Final, row)) continue;
      const isRevision = rows.value(Column.SignalRevision, row) > 0;
      const series = this.#seriesOf(rows, row);
      if (series === undefined) {
        if (!isRevision) this.#barsOfOmittedSymbols++;
        continue;
      }
      let field = 0;
      for (const column of COLUMNS) this.#row[field++] = rows.value(column, row);
      this.#row[0] = chartTimeMs(series.facts, rows, row);
      this.#keptBars += series.put(this.#row, isRevision);
      if (this.#keptBars > this.#limits.bars) this.#makeRoom();
    }
    for (let row = 0; row < rows.alerts.length; row++) this.#mark(rows.alerts, row);
  }

  /** The page, in pieces. */
  *html({ counts, inputs, rejects }: ReportAbout): Iterable<string> {
    const timeframes = this.#series.map(({ facts }) => facts).sort(compareTimeframes);
    const data: PageData = {
      series: this.#series.map(({ entry, marks }) => ({ ...entry, ...(marks.size > 0 && { marks: marks.all }) })),
      timeframes: [...new Set(timeframes.map(({ name }) => name))],
      counts: { ...counts, rejected: Object.values(counts.rejected).reduce((sum, count) => sum + count, 0) },
      inputs,
      rejects,
      omissions: this.#omissions(),
    };
    yield page.head;
    // Without a "<", no text can end the element or open a comment in it.
    yield `<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>\n`;
    for (const [index, series] of this.#series.entries()) {
      yield `<script type="text/plain" id="series-${index}">${series.encode()}</script>\n`;
    }
    yield page.tail;
  }

  #mark(alerts: AlertRows, row: number): void {
    const series = this.#seriesOf(alerts, row);
    if (series === undefined) return;
    const { marks, facts } = series;
    if (alerts.isActive(row) && this.#keptAlerts >= MAX_ALERTS) {
      this.#omittedAlerts++;
      return;
    }
    const before = marks.size;
    marks.set(chartTimeMs(facts, alerts, row), alerts.name(row), alerts.isActive(row));
    this.#keptAlerts += marks.size - before;
  }

  #seriesOf(rows: ResultRows | AlertRows, row: number): KeptSeries | undefined {
    const symbol = rows.symbol(row);
    const facts = rows.timeframe(row);
    const isInputBar = rows.has(ResultFlag.FromInputBar, row);
    const siblings = this.#symbols.get(symbol) ?? [];
    const known = siblings.find(({ entry }) => entry.timeframe === facts.name && entry.isInputBar === isInputBar);
    if (known || (siblings.length === 0 && this.#symbols.size === this.#limits.symbols)) return known;
    const series = new KeptSeries(symbol, facts, isInputBar);
    this.#symbols.set(symbol, [...siblings, series]);
    this.#series.push(series);
    return series;
  }

  /** Drops bars from the longest series, so that coarse timeframes and quiet symbols stay whole. */
  #makeRoom(): void {
    const longest = this.#series.reduce((a, b) => (b.entry.bars > a.entry.bars ? b : a));
    const bars = Math.floor(longest.entry.bars / 4);
    const alerts = longest.marks.size;
    longest.dropOldest(bars);
    this.#keptAlerts -= alerts - longest.marks.size;
    this.#keptBars -= bars;
  }

  #omissions(): string[] {
    const { bars, symbols } = this.#limits;
    const earlyBars = this.#series.reduce((sum, { entry }) => sum + entry.omittedBars, 0);
    return [
      earlyBars > 0 &&
        `A report holds up to ${grouped(bars)} bars. Left out: the oldest bars of the longest series, ` +
          `${grouped(earlyBars)} in all. Longer --timeframes or fewer symbols would fit.`,
      this.#barsOfOmittedSymbols > 0 &&
        `A report holds the first ${grouped(symbols)} symbols. Left out: the bars of all others, ` +
          `${grouped(this.#barsOfOmittedSymbols)} in all.`,
      this.#omittedAlerts > 0 &&
        `A report marks the first ${grouped(MAX_ALERTS)} alerts. Left out: ${grouped(this.#omittedAlerts)} later ones.`,
    ].filter((sentence) => sentence !== false);
  }
}
