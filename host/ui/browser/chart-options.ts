import { type ChartOptions, CrosshairMode, type DeepPartial, TickMarkType, type Time } from "lightweight-charts";
import { utcText } from "../shared/format.js";
import { colour } from "./theme.js";
import { zoneName } from "./zone.js";

/** Seconds as a double do not hold their milliseconds exactly. */
function timeText(time: Time): string {
  return utcText(Math.round(Number(time) * 1000));
}

/** Null leaves dates to the library. */
function tickText(time: Time, type: TickMarkType): string | null {
  if (type < TickMarkType.Time) return null;
  // Activity bars start at odd instants, which in full would crowd an axis of minutes.
  const unwanted = type === TickMarkType.Time ? /:(00|\d\d\.\d+)$/ : /:00$/;
  return timeText(time).slice(11).replace(unwanted, "");
}

export const CHART_OPTIONS: DeepPartial<ChartOptions> = {
  autoSize: true,
  // The page's footer has the attribution. The logo needs an inline style, which the page's policy forbids.
  layout: { attributionLogo: false, fontSize: 11 },
  crosshair: { mode: CrosshairMode.Normal },
  rightPriceScale: { entireTextOnly: true },
  localization: { locale: "en-US", timeFormatter: (time: Time) => `${timeText(time)} ${zoneName()}` },
  // A vertical swipe scrolls the page.
  handleScroll: { vertTouchDrag: false },
  timeScale: {
    timeVisible: true,
    secondsVisible: true,
    tickMarkFormatter: tickText,
    minBarSpacing: 0.0005,
    maxBarSpacing: 60,
    enableConflation: true,
  },
};

export function themeOptions(): DeepPartial<ChartOptions> {
  const [grid, borderColor] = [{ color: colour("grid") }, colour("border")];
  const line = { color: colour("muted"), labelBackgroundColor: colour("label") };
  return {
    layout: {
      background: { color: colour("surface") },
      textColor: colour("muted"),
      panes: { separatorColor: borderColor },
    },
    grid: { vertLines: grid, horzLines: grid },
    crosshair: { vertLine: line, horzLine: line },
    rightPriceScale: { borderColor },
    timeScale: { borderColor },
  };
}
