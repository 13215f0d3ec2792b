// Candles with volume, overlays and alerts, and panes below them. It knows nothing of the page around it.

import { createChart, type IChartApi, type UTCTimestamp } from "lightweight-charts";
import { byField, type Columns, type Drawn, firstFrom, type Point } from "../shared/columns.js";
import type { Mark } from "../shared/marks.js";
import { ChartData } from "./chart-data.js";
import { CHART_OPTIONS, themeOptions } from "./chart-options.js";
import { element } from "./dom.js";
import { Legend } from "./legend.js";
import { panesOf } from "./panes.js";
import { type Marker, Plots } from "./plots.js";
import { onThemeChange } from "./theme.js";
import { onZoneChange } from "./zone.js";

/** The library needs seconds to draw a day of 1 s bars, so it gets the latest first and more as they come into view. */
const FIRST_LOADED_BARS = 2000;
const BAR_WIDTH_PX = 7;
const MARGIN_BARS = 3;
/** An alert that is nearer to the last one with a name gets none, which would cover it. The legend always has them. */
const NAMED_MARK_PX = 90;
const MARK_CHARS = 14;
/** While a live series is this short, each bar may change what its decimals should be. */
const YOUNG_BARS = 100;

function markText([name = "", ...others]: readonly string[]): string {
  return `${name.length > MARK_CHARS ? `${name.slice(0, MARK_CHARS)}…` : name}${others.length > 0 ? ` +${others.length}` : ""}`;
}

export class Chart {
  readonly #chart: IChartApi;
  readonly #plots: Plots;
  readonly #canvas = element("div", "canvas");
  #legend: Legend | undefined;
  #drawn: readonly Drawn[] = [];
  #panes = panesOf([]);
  #data = new ChartData(byField(() => []));
  #firstLoaded = 0;
  /** The bar under the crosshair. */
  #cursor: number | undefined;

  constructor(container: HTMLElement) {
    container.append(this.#canvas);
    this.#chart = createChart(this.#canvas, CHART_OPTIONS);
    this.#plots = new Plots(this.#chart);
    this.#arrange();
    onThemeChange(() => this.#redraw());
    onZoneChange(() => {
      const { from, to } = this.#range;
      this.#data.placeFrom(0);
      this.#redraw();
      this.#showRange(from, to);
    });
    this.#chart.subscribeCrosshairMove(({ time }) => {
      const timeAt = (index: number) => this.#data.times[index];
      this.#setCursor(time === undefined ? undefined : firstFrom(Number(time), this.#length, timeAt));
    });
    this.#chart.timeScale().subscribeVisibleLogicalRangeChange(() =>
      requestAnimationFrame(() => {
        this.#loadFrom(this.#range.from);
        if (this.#data.marks.size > 0) this.#drawMarks();
      }),
    );
  }

  /** Says which of the chosen indicators the series have. The user's switches stay unless that changes. */
  setDrawn(drawn: readonly Drawn[]): void {
    if (JSON.stringify(drawn) === JSON.stringify(this.#drawn)) return;
    this.#drawn = drawn;
    this.#panes = panesOf(drawn);
    this.#arrange();
  }

  /** Replaces all bars, and shows the latest. */
  setSeries(columns: Columns, marks: readonly Mark[] = []): void {
    this.#data = new ChartData(columns, marks);
    this.#chooseDecimals();
    this.#chart.clearCrosshairPosition();
    this.#load(this.#length - FIRST_LOADED_BARS);
    this.showLatest();
    this.#drawMarks();
    this.#setCursor(undefined);
  }

  /** Adds a bar, or replaces the one with its start. The caller bounds the history, through `setSeries`. */
  update(point: Point): void {
    const index = this.#data.put(point);
    if (this.#length < YOUNG_BARS) this.#chooseDecimals();
    if (index < this.#length - 1) this.#load(this.#firstLoaded);
    else this.#plots.drawLast(this.#data.columns, this.#data.times);
    this.#setCursor(this.#cursor);
  }

  get marks(): Mark[] {
    return this.#data.marks.all;
  }

  /** Adds an alert to a bar, or takes it back. */
  mark(startMs: number, name: string, isActive: boolean): void {
    this.#data.marks.set(startMs, name, isActive);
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
    // The library moves its view in the next frame, and keeps a crosshair inside the view that it has.
    requestAnimationFrame(() => {
      if (this.#length === 0) return;
      this.#chart.setCrosshairPosition(
        this.#data.columns.close[index] ?? 0,
        this.#data.times[index] as UTCTimestamp,
        this.#plots.candles,
      );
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
    return this.#data.length;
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
    this.#plots.draw(this.#data.columns, this.#data.times, this.#firstLoaded);
  }

  /** The library would put a mark whose bar it lacks on the nearest one, so it gets only those in view. */
  #drawMarks(): void {
    const { from, to } = this.#range;
    const namedEveryBars = ((to - from) * NAMED_MARK_PX) / this.#canvas.clientWidth;
    let lastNamed = Number.NEGATIVE_INFINITY;
    const markers = this.marks.flatMap(([startMs, names]): Marker[] => {
      const index = this.#data.indexOf(startMs);
      const isShown = index >= Math.max(this.#firstLoaded, from - 1) && index <= to + 1;
      if (!isShown || this.#data.columns.startMs[index] !== startMs) return [];
      if (index - lastNamed >= namedEveryBars) lastNamed = index;
      return [[this.#data.times[index] as UTCTimestamp, lastNamed === index ? markText(names) : ""]];
    });
    this.#plots.drawMarkers(markers);
  }

  #setCursor(index: number | undefined): void {
    this.#cursor = index;
    const { marks, decimalsOf } = this.#data;
    const point = this.#data.pointAt(index ?? this.#length - 1);
    this.#legend?.show(point, decimalsOf, marks.at(point.startMs));
  }

  #chooseDecimals(): void {
    this.#data.chooseDecimals(this.#drawn);
    this.#plots.setDecimals(this.#data.decimalsOf);
  }

  #redraw(): void {
    this.#chart.applyOptions(themeOptions());
    this.#plots.applyTheme();
    this.#plots.setDecimals(this.#data.decimalsOf);
    this.#load(this.#firstLoaded);
    this.#drawMarks();
    this.#setCursor(this.#cursor);
  }

  #arrange(): void {
    const switchesIn = (legend: Legend | undefined): Element[] => [
      ...(legend?.boxes[0]?.querySelectorAll("button") ?? []),
    ];
    const focused = switchesIn(this.#legend).indexOf(document.activeElement as Element);
    for (const box of this.#legend?.boxes ?? []) box.remove();
    const legend = new Legend(this.#panes, () => this.#arrange());
    this.#legend = legend;
    this.#canvas.before(...legend.boxes);
    (switchesIn(legend)[focused] as HTMLElement | undefined)?.focus();
    this.#plots.arrange(this.#panes.filter(({ isOn }) => isOn));
    this.#redraw();
    requestAnimationFrame(() => this.#pinLegend());
  }

  /** Keeps each lower legend at the top of its pane, which the user can resize. */
  #pinLegend(): void {
    for (const [index, pane] of this.#chart.panes().entries()) {
      const [row, box] = [pane.getHTMLElement(), this.#legend?.boxes[index]];
      if (index > 0 && row && box) row.children[1]?.append(box);
    }
  }
}
