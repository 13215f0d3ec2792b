// Candles with volume and overlays, and panes for RSI and MACD. It knows nothing of the page around it.

import { createChart, type IChartApi } from "lightweight-charts";
import { byField, type Columns, copyOf, FIELDS, firstFrom, type Point } from "../shared/columns.js";
import { decimalsOf, priceDecimalsOf } from "../shared/format.js";
import { type Mark, Marks } from "../shared/marks.js";
import { CHART_OPTIONS, themeOptions } from "./chart-options.js";
import { element } from "./dom.js";
import { Legend } from "./legend.js";
import { Plots, timeOf } from "./plots.js";
import { onThemeChange } from "./theme.js";

/** The library needs seconds to draw a day of 1 s bars, so it gets the latest first and more as they come into view. */
const FIRST_LOADED_BARS = 2000;
const BAR_WIDTH_PX = 7;
const MARGIN_BARS = 3;
/** With less room for each alert in view, their names would cover one another. The legend always has them. */
const NAMED_MARK_PX = 60;

export class Chart {
  readonly #chart: IChartApi;
  readonly #plots: Plots;
  readonly #legend: Legend;
  readonly #canvas = element("div", "canvas");
  #columns = byField<number[]>(() => []);
  #marks = new Marks();
  #firstLoaded = 0;
  #decimals = 2;
  /** The bar under the crosshair. */
  #cursor: number | undefined;

  constructor(container: HTMLElement) {
    this.#legend = new Legend((field, visible) => this.#plots.series.get(field)?.applyOptions({ visible }));
    container.append(...this.#legend.boxes, this.#canvas);
    this.#chart = createChart(this.#canvas, CHART_OPTIONS);
    this.#plots = new Plots(this.#chart);
    this.#applyTheme();
    onThemeChange(() => this.#applyTheme());
    this.#chart.subscribeCrosshairMove(({ time }) => {
      const timeAt = (index: number) => timeOf(this.#columns.startMs[index]);
      this.#setCursor(time === undefined ? undefined : firstFrom(Number(time), this.#length, timeAt));
    });
    this.#chart.timeScale().subscribeVisibleLogicalRangeChange(() =>
      requestAnimationFrame(() => {
        this.#loadFrom(this.#range.from);
        if (this.#marks.size > 0) this.#drawMarks();
      }),
    );
    requestAnimationFrame(() => this.#pinLegend());
  }

  /** Replaces all bars, and shows the latest. */
  setSeries(columns: Columns, marks: readonly Mark[] = []): void {
    this.#marks = new Marks(marks);
    this.#columns = byField((field) => copyOf(columns[field]));
    this.#decimals = priceDecimalsOf(columns);
    this.#plots.setDecimals(this.#decimals);
    this.#chart.clearCrosshairPosition();
    this.#load(this.#length - FIRST_LOADED_BARS);
    this.showLatest();
    this.#drawMarks();
    this.#setCursor(undefined);
  }

  /** Adds a bar, or replaces the one with its start. The caller bounds the history, through `setSeries`. */
  update(point: Point): void {
    const { startMs } = this.#columns;
    const index = firstFrom(point.startMs, this.#length, (each) => startMs[each]);
    const replaced = startMs[index] === point.startMs ? 1 : 0;
    for (const field of FIELDS) this.#columns[field].splice(index, replaced, point[field]);
    const decimals = decimalsOf(point.close, this.#decimals);
    if (decimals !== this.#decimals) this.#plots.setDecimals(decimals);
    this.#decimals = decimals;
    if (index < this.#length - 1) this.#load(this.#firstLoaded);
    else this.#plots.drawLast(this.#columns);
    this.#setCursor(this.#cursor);
  }

  get marks(): Mark[] {
    return this.#marks.all;
  }

  /** Adds an alert to a bar, or takes it back. */
  mark(startMs: number, name: string, isActive: boolean): void {
    this.#marks.set(startMs, name, isActive);
    this.#drawMarks();
    this.#setCursor(this.#cursor);
  }

  showLatest(): void {
    const bars = Math.min(this.#length, this.#canvas.clientWidth / BAR_WIDTH_PX);
    this.#showRange(this.#length - bars - 1, this.#length - 1 + MARGIN_BARS);
  }

  showAll(): void {
    this.#showRange(-1, this.#length);
  }

  /** Moves the crosshair by some bars, and the view with it. */
  moveCursor(bars: number): void {
    const index = Math.max(0, Math.min(this.#length - 1, (this.#cursor ?? this.#length - 1) + bars));
    const { from, to } = this.#range;
    const shift = Math.min(0, index - 1 - from) + Math.max(0, index + 1 - to);
    if (shift !== 0) this.#showRange(from + shift, to + shift);
    const { startMs, close } = this.#columns;
    // The library moves its view in the next frame, and keeps a crosshair inside the view that it has.
    requestAnimationFrame(() => {
      if (this.#length === 0) return;
      this.#chart.setCrosshairPosition(close[index] ?? 0, timeOf(startMs[index]), this.#plots.candles);
      this.#setCursor(index);
    });
    this.#setCursor(index);
  }

  /** Multiplies the number of bars in view, around the crosshair or else the right edge. */
  zoom(factor: number): void {
    const { from, to } = this.#range;
    const centre = this.#cursor ?? to;
    this.#showRange(Math.max(-1, centre - (centre - from) * factor), centre + (to - centre) * factor);
  }

  get #length(): number {
    return this.#columns.startMs.length;
  }

  /** What is in view, as indexes into the columns. */
  get #range(): { from: number; to: number } {
    const { from, to } = this.#chart.timeScale().getVisibleLogicalRange() ?? { from: 0, to: 0 };
    return { from: from + this.#firstLoaded, to: to + this.#firstLoaded };
  }

  #showRange(from: number, to: number): void {
    this.#loadFrom(from);
    this.#chart.timeScale().setVisibleLogicalRange({ from: from - this.#firstLoaded, to: to - this.#firstLoaded });
    for (const pane of this.#chart.panes()) pane.priceScale("right").setAutoScale(true);
  }

  #loadFrom(index: number): void {
    if (index < this.#firstLoaded && this.#firstLoaded > 0) this.#load(2 * Math.floor(index) - this.#length);
  }

  #load(first: number): void {
    this.#firstLoaded = Math.max(0, first);
    this.#plots.draw(this.#columns, this.#firstLoaded);
  }

  /** The library would put a mark whose bar it lacks on the nearest one, so it gets only those in view. */
  #drawMarks(): void {
    const { from, to } = this.#range;
    const { startMs } = this.#columns;
    const firstMs = startMs[Math.max(this.#firstLoaded, Math.floor(from))] ?? Number.NaN;
    const lastMs = startMs[Math.min(this.#length - 1, Math.ceil(to))] ?? Number.NaN;
    const shown = this.marks.filter(([timeMs]) => timeMs >= firstMs && timeMs <= lastMs);
    this.#plots.drawMarks(shown, shown.length * NAMED_MARK_PX <= this.#canvas.clientWidth);
  }

  #setCursor(index: number | undefined): void {
    this.#cursor = index;
    const shown = index ?? this.#length - 1;
    const point = byField((field) => this.#columns[field][shown] ?? Number.NaN);
    this.#legend.show(point, this.#decimals, this.#marks.at(point.startMs));
  }

  #applyTheme(): void {
    this.#chart.applyOptions(themeOptions());
    this.#plots.applyTheme();
    this.#plots.draw(this.#columns, this.#firstLoaded, ["volume", "macdHist"]);
    this.#drawMarks();
  }

  /** Keeps each lower legend at the top of its pane, which the user can resize. */
  #pinLegend(): void {
    for (const [index, pane] of this.#chart.panes().entries()) {
      const [row, box] = [pane.getHTMLElement(), this.#legend.boxes[index]];
      if (index > 0 && row && box) row.children[1]?.append(box);
    }
  }
}
