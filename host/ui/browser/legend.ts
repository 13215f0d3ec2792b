// The values of one bar, written over the panes. Pressing the name of an overlay or a pane hides or shows it.
import type { Point } from "../shared/columns.js";
import { fixed, grouped } from "../shared/format.js";
import { button, element } from "./dom.js";
import type { Group, Pane } from "./panes.js";
import { localText, zoneName } from "./zone.js";

const BAR: Readonly<Record<string, string>> = { open: "O", high: "H", low: "L", close: "C", volume: "Vol" };

function valueText(field: string, value: number, decimals: number): string {
  if (Number.isNaN(value)) return "–";
  if (field === "startMs") return `${localText(value)} ${zoneName()}`;
  if (field === "volume") return grouped(value);
  if (field === "rsi14") return fixed(value, 2);
  if (!Object.hasOwn(BAR, field)) return fixed(value, decimals + 1);
  // The bar's own prices are never rounded.
  const rounded = fixed(value, decimals);
  return Number(rounded) === value ? rounded : grouped(value).replaceAll(",", "");
}

export class Legend {
  /** One for each pane that is on. */
  readonly boxes: HTMLElement[];
  readonly #values = new Map<string, HTMLElement>();
  readonly #bar = element("div", "bar");
  readonly #alerts = element("span", "group alerts");
  readonly #onSwitch: () => void;

  constructor(panes: readonly Pane[], onSwitch: () => void) {
    this.#onSwitch = onSwitch;
    this.#bar.append(this.#value("startMs"));
    for (const [field, name] of Object.entries(BAR))
      this.#bar.append(element("span", "group", name, this.#value(field)));
    this.#bar.append(this.#alerts);
    const [price, ...below] = panes;
    const overlays = (price?.groups ?? []).map((group) => this.#group(group, this.#switch(group)));
    const switches = element("span", "group switches", "Panes:", ...below.map((pane) => this.#switch(pane)));
    this.boxes = [
      element("div", "legend price", this.#bar, ...overlays, switches),
      ...below.flatMap(({ isOn, groups }) =>
        isOn ? element("div", "legend", ...groups.map((group) => this.#group(group, group.name))) : [],
      ),
    ];
  }

  show(point: Point, decimalsOf: (field: string) => number, alerts: readonly string[]): void {
    this.#alerts.textContent = alerts.length > 0 ? `▼ ${alerts.join(", ")}` : "";
    this.#bar.classList.toggle("falling", point.close < point.open);
    for (const [field, place] of this.#values) {
      const value = point[field] ?? Number.NaN;
      place.textContent = valueText(field, value, decimalsOf(field));
      place.title = Number.isNaN(value) ? "" : String(value);
    }
  }

  #group({ lines, isOn }: Group, name: HTMLElement | string): HTMLElement {
    return element("span", "group", name, ...(isOn ? lines : []).map(({ field, tint }) => this.#value(field, tint)));
  }

  #switch(part: Group | Pane): HTMLElement {
    const toggle = button(part.name, () => {
      part.isOn = !part.isOn;
      this.#onSwitch();
    });
    toggle.ariaPressed = String(part.isOn);
    return toggle;
  }

  #value(field: string, tint = ""): HTMLElement {
    const place = element("span", `value ${tint}`);
    place.dataset.field = field;
    this.#values.set(field, place);
    return place;
  }
}
