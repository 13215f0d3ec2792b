// Collects a replay's results, and writes them as one HTML page that needs no network.

import { Column, ResultFlag } from "../../../assembly/layout.js";
import type { Counts } from "../../engine/records.js";
import type { AlertRows, ResultRows } from "../../engine/result-rows.js";
import { compareTimeframes, isActivity } from "../../settings/timeframes.js";
import { chartTimeMs } from "../chart-time.js";
import { MAX_DRAWN_OUTPUTS, pointShapeOf } from "../drawn.js";
import { page } from "../generated/report-page.js";
import { FIELDS } from "../shared/columns.js";
import { grouped } from "../shared/format.js";
import { type PageData, SUITED_BARS } from "../shared/page-data.js";
import { KeptSeries } from "./kept-series.js";
import { overviewOf } from "./overview.js";

export interface ReportAbout {
  counts: Counts;
  /** Lines that say what was recognised. */
  inputs: string[];
  rejects: { reason: string; count: number; samples: string[] }[];
}

/** A bar takes 152 bytes, so the default keeps what is collected under 100 MB, and the page under 75 MB. */
const LIMITS = { bars: 400_000, symbols: 2000 };
const MAX_ALERTS = 100_000;

/** Kept after a point's fields, for resampling. */
const MEANS = [Column.Vwap, Column.Count];

export class Report {
  #limits: typeof LIMITS;
  readonly #symbols = new Map<string, KeptSeries[]>();
  readonly #series: KeptSeries[] = [];
  /** For what all results share. */
  #run: ResultRows | undefined;
  #columns: number[] = [];
  #row = new Float64Array(0);
  #keptBars = 0;
  #keptAlerts = 0;
  #omittedAlerts = 0;
  #barsOfOmittedSymbols = 0;

  constructor(limits = LIMITS) {
    this.#limits = limits;
  }

  /** Takes the final results. A revision replaces its window. */
  add(rows: ResultRows): void {
    if (this.#run === undefined) this.#start(rows);
    for (let row = 0; row < rows.length; row++) {
      if (!rows.has(ResultFlag.Final, row)) continue;
      const isRevision = rows.value(Column.SignalRevision, row) > 0;
      const series = this.#seriesOf(rows, row);
      if (series === undefined) {
        if (!isRevision) this.#barsOfOmittedSymbols++;
        continue;
      }
      let field = 0;
      for (const column of this.#columns) this.#row[field++] = rows.value(column, row);
      this.#row[0] = chartTimeMs(series.facts, rows, row);
      this.#keptBars += series.put(this.#row, isRevision);
      if (this.#keptBars > this.#limits.bars) this.#makeRoom();
    }
    for (let row = 0; row < rows.alerts.length; row++) this.#mark(rows.alerts, row);
  }

  /** The page, in pieces. */
  *html({ counts, inputs, rejects }: ReportAbout): Iterable<string> {
    const all = [...this.#series, ...this.#overviews()];
    const timeframes = all.map(({ facts }) => facts).sort(compareTimeframes);
    const { fields = FIELDS, drawn = [] } = this.#run ? pointShapeOf(this.#run) : {};
    const data: PageData = {
      fields,
      drawn,
      series: all.map(({ entry, marks }) => ({ ...entry, ...(marks.size > 0 && { marks: marks.all }) })),
      timeframes: [...new Set(timeframes.map(({ name }) => name))],
      counts: { ...counts, rejected: Object.values(counts.rejected).reduce((sum, count) => sum + count, 0) },
      inputs,
      rejects,
      omissions: this.#omissions(),
    };
    yield page.head;
    // Without a "<", no text can end the element or open a comment in it.
    yield `<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>\n`;
    for (const [index, series] of all.entries()) {
      yield `<script type="text/plain" id="series-${index}">${series.encode(fields.length)}</script>\n`;
    }
    yield page.tail;
  }

  /** Wider points leave room for fewer bars. */
  #start(rows: ResultRows): void {
    const { columns } = pointShapeOf(rows);
    this.#run = rows;
    this.#columns = [...columns, ...MEANS];
    this.#row = new Float64Array(this.#columns.length);
    this.#limits = { ...this.#limits, bars: Math.floor((this.#limits.bars * FIELDS.length) / columns.length) };
  }

  /** One for each symbol that has no series short enough to be seen whole. */
  #overviews(): KeptSeries[] {
    return [...this.#symbols.values()].flatMap((siblings) => {
      if (this.#run === undefined || siblings.some(({ entry }) => entry.bars <= SUITED_BARS)) return [];
      const timed = siblings.filter(({ entry }) => !isActivity(entry.timeframe));
      const [largest] = timed.sort((a, b) => compareTimeframes(b.facts, a.facts));
      return (largest && overviewOf(largest, this.#run)) ?? [];
    });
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
    const series = new KeptSeries(symbol, facts, isInputBar, this.#row.length);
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
      (this.#run?.indicatorKeys.length ?? 0) > MAX_DRAWN_OUTPUTS &&
        `A report draws the first ${MAX_DRAWN_OUTPUTS} outputs of the indicators.`,
    ].filter((sentence) => sentence !== false);
  }
}
