// The chart's series: one for each line of the panes that are on.
import {
  CandlestickSeries,
  createSeriesMarkers,
  HistogramSeries,
  type IChartApi,
  type ISeriesApi,
  type ISeriesMarkersPluginApi,
  LineSeries,
  LineStyle,
  type SeriesDataItemTypeMap,
  type SeriesType,
  type Time,
  type UTCTimestamp,
} from "lightweight-charts";
import type { Columns } from "../shared/columns.js";
import { fixed } from "../shared/format.js";
import type { Line, Pane } from "./panes.js";
import { colour } from "./theme.js";

const QUIET = { priceLineVisible: false, lastValueVisible: false };

/** A bar's place on the chart's axis, and the text to show there. */
export type Marker = [time: UTCTimestamp, text: string];

export class Plots {
  readonly candles: ISeriesApi<"Candlestick">;
  readonly #chart: IChartApi;
  /** The candles are stored under `close`. */
  readonly #series = new Map<string, ISeriesApi<SeriesType>>();
  readonly #markers: ISeriesMarkersPluginApi<Time>;
  #lines: Line[] = [];
  #bars = { up: "", down: "" };

  constructor(chart: IChartApi) {
    const volume = chart.addSeries(HistogramSeries, { ...QUIET, priceScaleId: "volume" });
    volume.priceScale().applyOptions({ scaleMargins: { top: 0.84, bottom: 0 } });
    this.candles = chart.addSeries(CandlestickSeries, { borderVisible: false, priceLineVisible: false });
    this.candles.priceScale().applyOptions({ scaleMargins: { top: 0.14, bottom: 0.18 } });
    this.#chart = chart;
    this.#markers = createSeriesMarkers(this.candles, [], { zOrder: "top" });
    this.#series.set("volume", volume).set("close", this.candles);
  }

  /** Replaces the lines, which then need their theme, decimals and data. The panes must all be on. */
  arrange(panes: readonly Pane[]): void {
    for (const { field } of this.#lines) {
      this.#chart.removeSeries(this.#series.get(field) as ISeriesApi<SeriesType>);
      this.#series.delete(field);
    }
    this.#lines = [];
    for (const [index, { groups }] of panes.entries()) {
      const lines = groups.flatMap((group) => (group.isOn ? group.lines : []));
      // A histogram goes behind the lines.
      for (const line of lines.toSorted((a, b) => Number(b.style === "histogram") - Number(a.style === "histogram"))) {
        this.#add(line, index);
      }
      this.#chart.panes()[index]?.setStretchFactor(index === 0 ? 4 : 1.15);
    }
  }

  /** The histograms take their colours with their next data. */
  applyTheme(): void {
    const [up, down] = [colour("up"), colour("down")];
    this.candles.applyOptions({ upColor: up, wickUpColor: up, downColor: down, wickDownColor: down });
    this.#bars = { up: colour("up-faint"), down: colour("down-faint") };
    for (const { field, tint } of this.#lines) this.#series.get(field)?.applyOptions({ color: colour(tint) });
  }

  setDecimals(decimalsOf: (field: string) => number): void {
    for (const [field, series] of this.#series) {
      const decimals = decimalsOf(field);
      const formatter = (value: number) => (field === "rsi14" && value > 100 ? "" : fixed(value, decimals));
      const base = 10 ** decimals;
      series.applyOptions({ priceFormat: { type: "custom", formatter, base, minMove: 1 / base } });
    }
  }

  draw(columns: Columns, times: readonly UTCTimestamp[], first: number): void {
    for (const [field, series] of this.#series) {
      const isHistogram = this.#isHistogram(field);
      series.setData(times.slice(first).map((time, at) => this.#item(field, isHistogram, columns, first + at, time)));
    }
  }

  drawLast(columns: Columns, times: readonly UTCTimestamp[]): void {
    const index = times.length - 1;
    for (const [field, series] of this.#series) {
      series.update(this.#item(field, this.#isHistogram(field), columns, index, times[index] as UTCTimestamp));
    }
  }

  drawMarkers(markers: readonly Marker[]): void {
    const look = { position: "aboveBar", shape: "arrowDown", color: colour("warning") } as const;
    this.#markers.setMarkers(markers.map(([time, text]) => ({ ...look, time, text })));
  }

  #add(line: Line, pane: number): void {
    const { field, style = LineStyle.Solid } = line;
    const series =
      style === "histogram"
        ? this.#chart.addSeries(HistogramSeries, QUIET, pane)
        : this.#chart.addSeries(
            LineSeries,
            { ...QUIET, lineStyle: style, lineWidth: 1, crosshairMarkerVisible: false },
            pane,
          );
    this.#series.set(field, series);
    this.#lines.push(line);
    if (pane > 0)
      series.priceScale().applyOptions({ scaleMargins: { top: field === "rsi14" ? 0.1 : 0.25, bottom: 0.07 } });
    // A session's VWAP may lie far from the bars in view, and would flatten them.
    if (field === "vwapSession") series.applyOptions({ autoscaleInfoProvider: () => null });
    if (field !== "rsi14") return;
    series.applyOptions({ autoscaleInfoProvider: () => ({ priceRange: { minValue: 0, maxValue: 100 } }) });
    for (const price of [30, 70]) series.createPriceLine({ price, color: "#8a93a3", axisLabelVisible: false });
  }

  #isHistogram(field: string): boolean {
    return field === "volume" || this.#lines.some((line) => line.field === field && line.style === "histogram");
  }

  #item(
    field: string,
    isHistogram: boolean,
    columns: Columns,
    index: number,
    time: UTCTimestamp,
  ): SeriesDataItemTypeMap[SeriesType] {
    const at = (name: string) => columns[name]?.[index] ?? Number.NaN;
    const value = at(field);
    // The library refuses what is beyond this.
    if (!(Math.abs(value) < Number.MAX_SAFE_INTEGER / 100)) return { time };
    if (field === "close") return { time, open: at("open"), high: at("high"), low: at("low"), close: value };
    if (!isHistogram) return { time, value };
    const isUp = field === "volume" ? at("close") >= at("open") : value >= 0;
    return { time, value, color: isUp ? this.#bars.up : this.#bars.down };
  }
}
