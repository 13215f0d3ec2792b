// The chart's series: which field each draws, in which pane and colour.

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
import type { Columns, Field } from "../shared/columns.js";
import { fixed } from "../shared/format.js";
import type { Mark } from "../shared/marks.js";
import { colour } from "./theme.js";

export enum Pane {
  Price,
  Rsi,
  Macd,
}

const MARK_CHARS = 14;
const QUIET = { priceLineVisible: false, lastValueVisible: false };

const LINES: { field: Field; pane: Pane; tint: string; lineStyle?: LineStyle }[] = [
  { field: "bollUpper", pane: Pane.Price, tint: "boll" },
  { field: "bollMid", pane: Pane.Price, tint: "boll", lineStyle: LineStyle.Dotted },
  { field: "bollLower", pane: Pane.Price, tint: "boll" },
  { field: "ema12", pane: Pane.Price, tint: "fast" },
  { field: "ema26", pane: Pane.Price, tint: "slow" },
  { field: "vwapSession", pane: Pane.Price, tint: "vwap" },
  { field: "vwapWindow", pane: Pane.Price, tint: "vwap", lineStyle: LineStyle.Dashed },
  { field: "rsi14", pane: Pane.Rsi, tint: "rsi" },
  { field: "macd", pane: Pane.Macd, tint: "fast" },
  { field: "macdSignal", pane: Pane.Macd, tint: "slow" },
];

export function timeOf(startMs = 0): UTCTimestamp {
  return (startMs / 1000) as UTCTimestamp;
}

export class Plots {
  readonly candles: ISeriesApi<"Candlestick">;
  /** The candles are stored under `close`. */
  readonly series = new Map<Field, ISeriesApi<SeriesType>>();
  readonly #markers: ISeriesMarkersPluginApi<Time>;
  #bars = { up: "", down: "" };

  constructor(chart: IChartApi) {
    const volume = chart.addSeries(HistogramSeries, { ...QUIET, priceScaleId: "volume" });
    volume.priceScale().applyOptions({ scaleMargins: { top: 0.84, bottom: 0 } });
    this.candles = chart.addSeries(CandlestickSeries, { borderVisible: false, priceLineVisible: false });
    this.candles.priceScale().applyOptions({ scaleMargins: { top: 0.14, bottom: 0.18 } });
    this.#markers = createSeriesMarkers(this.candles, [], { zOrder: "top" });
    this.series.set("volume", volume).set("close", this.candles);
    for (const { field, pane, lineStyle = LineStyle.Solid } of LINES) {
      if (field === "macd") this.series.set("macdHist", chart.addSeries(HistogramSeries, QUIET, pane));
      const options = { ...QUIET, lineStyle, lineWidth: 1, crosshairMarkerVisible: false } as const;
      this.series.set(field, chart.addSeries(LineSeries, options, pane));
    }
    // A session's VWAP may lie far from the bars in view, and would flatten them.
    this.series.get("vwapSession")?.applyOptions({ autoscaleInfoProvider: () => null });
    const rsi = this.series.get("rsi14");
    rsi?.applyOptions({ autoscaleInfoProvider: () => ({ priceRange: { minValue: 0, maxValue: 100 } }) });
    for (const price of [30, 70]) rsi?.createPriceLine({ price, color: "#8a93a3", axisLabelVisible: false });
    rsi?.priceScale().applyOptions({ scaleMargins: { top: 0.1, bottom: 0.06 } });
    this.series
      .get("macd")
      ?.priceScale()
      .applyOptions({ scaleMargins: { top: 0.25, bottom: 0.08 } });
    chart.panes()[Pane.Price]?.setStretchFactor(4);
    for (const pane of [Pane.Rsi, Pane.Macd]) chart.panes()[pane]?.setStretchFactor(1.15);
  }

  /** The histograms take their colours with their next data. */
  applyTheme(): void {
    const [up, down] = [colour("up"), colour("down")];
    this.candles.applyOptions({ upColor: up, wickUpColor: up, downColor: down, wickDownColor: down });
    this.#bars = { up: colour("up-faint"), down: colour("down-faint") };
    for (const { field, tint } of LINES) this.series.get(field)?.applyOptions({ color: colour(tint) });
  }

  setDecimals(priceDecimals: number): void {
    for (const [field, series] of this.series) {
      const decimals = field === "rsi14" ? 0 : priceDecimals + (field.startsWith("macd") ? 1 : 0);
      const formatter = (value: number) => (field === "rsi14" && value > 100 ? "" : fixed(value, decimals));
      const base = 10 ** decimals;
      series.applyOptions({ priceFormat: { type: "custom", formatter, base, minMove: 1 / base } });
    }
  }

  draw(columns: Columns, first: number, fields: Iterable<Field> = this.series.keys()): void {
    const length = columns.startMs.length - first;
    for (const field of fields) {
      this.series.get(field)?.setData(Array.from({ length }, (_, at) => this.#item(field, columns, first + at)));
    }
  }

  drawMarks(marks: readonly Mark[], withNames: boolean): void {
    const look = { position: "aboveBar", shape: "arrowDown", color: colour("warning") } as const;
    const textOf = ([name = "", ...others]: string[]) =>
      `${name.length > MARK_CHARS ? `${name.slice(0, MARK_CHARS)}…` : name}${others.length > 0 ? ` +${others.length}` : ""}`;
    this.#markers.setMarkers(
      marks.map(([startMs, names]) => ({ ...look, time: timeOf(startMs), text: withNames ? textOf(names) : "" })),
    );
  }

  drawLast(columns: Columns): void {
    for (const [field, series] of this.series) series.update(this.#item(field, columns, columns.startMs.length - 1));
  }

  #item(field: Field, columns: Columns, index: number): SeriesDataItemTypeMap[SeriesType] {
    const at = (name: Field) => columns[name][index] ?? Number.NaN;
    const [time, value] = [timeOf(at("startMs")), at(field)];
    if (!Number.isFinite(value)) return { time };
    if (field === "close") return { time, open: at("open"), high: at("high"), low: at("low"), close: value };
    if (field !== "volume" && field !== "macdHist") return { time, value };
    const isUp = field === "volume" ? at("close") >= at("open") : value >= 0;
    return { time, value, color: isUp ? this.#bars.up : this.#bars.down };
  }
}
