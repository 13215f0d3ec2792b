// What a chart shows: the price with its overlays, and the panes below it. The user can switch each on and off.
import { LineStyle } from "lightweight-charts";
import type { Drawn } from "../shared/columns.js";

export interface Line {
  field: string;
  /** The name of a colour in theme.css, and of a class. */
  tint: string;
  style?: LineStyle | "histogram";
}

/** Lines that share a name in the legend. */
export interface Group {
  name: string;
  lines: Line[];
  isOn: boolean;
}

export interface Pane {
  name: string;
  groups: Group[];
  isOn: boolean;
}

const TINTS = 6;
/** More would leave each too little room. */
const PANES_AT_FIRST = 3;
const OVERLAYS_AT_FIRST = 6;

function group(name: string, ...lines: Line[]): Group {
  return { name, lines, isOn: true };
}

function fixedOverlays(): Group[] {
  const band = (field: string, style?: LineStyle) => ({ field, tint: "boll", style });
  return [
    group("EMA 12", { field: "ema12", tint: "fast" }),
    group("EMA 26", { field: "ema26", tint: "slow" }),
    group("Bollinger", band("bollLower"), band("bollMid", LineStyle.Dotted), band("bollUpper")),
    group("VWAP session", { field: "vwapSession", tint: "vwap" }),
    group("VWAP rolling", { field: "vwapWindow", tint: "vwap", style: LineStyle.Dashed }),
  ];
}

function fixedPanes(): Pane[] {
  const macd = [
    group("MACD", { field: "macd", tint: "fast" }),
    group("Signal", { field: "macdSignal", tint: "slow" }),
    group("Hist", { field: "macdHist", tint: "text", style: "histogram" }),
  ];
  return [
    { name: "RSI 14", groups: [group("RSI 14", { field: "rsi14", tint: "rsi" })], isOn: true },
    { name: "MACD", groups: macd, isOn: true },
  ];
}

/** The price's pane comes first. What the user chose goes before the fixed fields, and over the price in their place. */
export function panesOf(drawn: readonly Drawn[]): Pane[] {
  const overlays = drawn
    .filter(({ isOverPrice }) => isOverPrice)
    .map(({ name, fields }, at) => ({
      ...group(name, ...fields.map((field) => ({ field, tint: `line${at % TINTS}` }))),
      isOn: at < OVERLAYS_AT_FIRST,
    }));
  const fixed = fixedOverlays().map((each) => ({ ...each, isOn: overlays.length === 0 }));
  const lower = drawn
    .filter(({ isOverPrice }) => !isOverPrice)
    .map(({ name, fields }): Pane => {
      const lines = fields.map(
        (field, at): Line => ({
          field,
          tint: `line${at % TINTS}`,
          style: field.endsWith(".hist") ? "histogram" : undefined,
        }),
      );
      return { name, groups: [group(name, ...lines)], isOn: true };
    });
  const below = [...lower, ...fixedPanes()].map((pane, at) => ({ ...pane, isOn: at < PANES_AT_FIRST }));
  return [{ name: "Price", groups: [...overlays, ...fixed], isOn: true }, ...below];
}
