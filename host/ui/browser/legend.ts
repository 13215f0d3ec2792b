// The values of one bar, written over the panes. Pressing an overlay's name hides or shows it.
import type { Field, Point } from "../shared/columns.js";
import { fixed, grouped, utcText } from "../shared/format.js";
import { button, element } from "./dom.js";
import { Pane } from "./plots.js";

interface Group {
  pane: Pane;
  name: string;
  tint?: string;
  fields: Field[];
}

const BAR: Partial<Record<Field, string>> = { open: "O", high: "H", low: "L", close: "C", volume: "Vol" };

const GROUPS: Group[] = [
  { pane: Pane.Price, name: "EMA 12", tint: "fast", fields: ["ema12"] },
  { pane: Pane.Price, name: "EMA 26", tint: "slow", fields: ["ema26"] },
  { pane: Pane.Price, name: "Bollinger", tint: "boll", fields: ["bollLower", "bollMid", "bollUpper"] },
  { pane: Pane.Price, name: "VWAP session", tint: "vwap", fields: ["vwapSession"] },
  { pane: Pane.Price, name: "VWAP rolling", tint: "vwap", fields: ["vwapWindow"] },
  { pane: Pane.Rsi, name: "RSI 14", tint: "rsi", fields: ["rsi14"] },
  { pane: Pane.Macd, name: "MACD", tint: "fast", fields: ["macd"] },
  { pane: Pane.Macd, name: "Signal", tint: "slow", fields: ["macdSignal"] },
  { pane: Pane.Macd, name: "Hist", fields: ["macdHist"] },
];

function valueText(field: Field, value: number, priceDecimals: number): string {
  if (Number.isNaN(value)) return "–";
  if (field === "startMs") return `${utcText(value)} UTC`;
  if (field === "volume") return grouped(value);
  if (field === "rsi14") return fixed(value, 2);
  if (!(field in BAR)) return fixed(value, priceDecimals + 2);
  // The bar's own prices are never rounded.
  const rounded = fixed(value, priceDecimals);
  return Number(rounded) === value ? rounded : grouped(value).replaceAll(",", "");
}

export class Legend {
  /** One for each pane. */
  readonly boxes = [element("div", "legend price"), element("div", "legend"), element("div", "legend")];
  readonly #values = new Map<Field, HTMLElement>();
  readonly #bar = element("div", "bar");
  readonly #alerts = element("span", "group alerts");

  constructor(setVisible: (field: Field, visible: boolean) => void) {
    this.#bar.append(this.#value("startMs"));
    for (const [field, name] of Object.entries(BAR)) {
      this.#bar.append(element("span", "group", name, this.#value(field as Field)));
    }
    this.#bar.append(this.#alerts);
    this.boxes[Pane.Price]?.append(this.#bar);
    for (const { pane, name, tint = "", fields } of GROUPS) {
      const toggle = button(name, () => {
        const visible = toggle.ariaPressed === "false";
        toggle.ariaPressed = String(visible);
        for (const field of fields) setVisible(field, visible);
      });
      toggle.ariaPressed = "true";
      const values = fields.map((field) => this.#value(field));
      this.boxes[pane]?.append(element("span", `group ${tint}`, pane === Pane.Price ? toggle : name, ...values));
    }
  }

  show(point: Point | undefined, priceDecimals: number, alerts: readonly string[]): void {
    this.#alerts.textContent = alerts.length > 0 ? `▼ ${alerts.join(", ")}` : "";
    this.#bar.classList.toggle("falling", point !== undefined && point.close < point.open);
    for (const [field, place] of this.#values) {
      const value = point?.[field] ?? Number.NaN;
      place.textContent = valueText(field, value, priceDecimals);
      place.title = Number.isNaN(value) ? "" : String(value);
    }
  }

  #value(field: Field): HTMLElement {
    const place = element("span", "value");
    place.dataset.field = field;
    this.#values.set(field, place);
    return place;
  }
}
