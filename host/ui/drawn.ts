// Which indicators and formulas a chart draws, and where. That follows from the formula and not from its values: an RSI of
// 50 does not belong on the scale of a share at 50.
import { Column, Op } from "../../assembly/layout.js";
import type { ResultRows } from "../engine/result-rows.js";
import type { Definition } from "../settings/formulas/definitions.js";
import type { Formula } from "../settings/formulas/formula.js";
import { type Drawn, FIELDS, fieldOfKey } from "./shared/columns.js";

/** Each takes room in every kept point. */
export const MAX_DRAWN_OUTPUTS = 24;

const PRICE_COLUMNS: readonly Column[] = [
  ...[Column.Open, Column.High, Column.Low, Column.Close, Column.Vwap, Column.Ema12, Column.Ema26, Column.BollMid],
  ...[Column.BollUpper, Column.BollLower, Column.VwapSession, Column.VwapWindow, Column.BidPrice, Column.AskPrice],
];
/** These give the level of their input, or of the price if they have none. */
const KEEP_THE_LEVEL = [
  ..."sma ema wma dema tema kama hma vwma rma trima t3 midpoint midprice linearreg tsf highest lowest".split(" "),
  ..."bbands donchian keltner sar supertrend ichimoku pivots heikinashi".split(" "),
];

/** Roughly how many times the price a value is: 1 for an average or a band, 0 for a difference or an oscillator. */
function levelOf(formula: Formula, output: number, ofEntry: (name: string, output: number) => number): number {
  const level = (part: Formula | undefined, of = 0) => (part ? levelOf(part, of, ofEntry) : 1);
  switch (formula.kind) {
    case "constant":
      return 0;
    case "field":
      return Number(PRICE_COLUMNS.includes(formula.column));
    case "entry":
      return ofEntry(formula.name, output);
    case "pick":
      return level(formula.of, formula.output);
    case "past":
    case "on":
      return level(formula.of, output);
    case "indicator":
      return KEEP_THE_LEVEL.includes(formula.name) && formula.outputs[output] !== "direction"
        ? level(formula.inputs[0])
        : 0;
    case "apply": {
      const [a = 0, b = 0, c = 0] = formula.args.map((arg) => level(arg));
      const [x = 0, y = 0] = formula.args.map((arg) => (arg.kind === "constant" ? arg.value : 0));
      if (formula.op === Op.Add) return a + b;
      if (formula.op === Op.Subtract) return a - b;
      if (formula.op === Op.Multiply) return a * y + b * x;
      if (formula.op === Op.Divide) return y === 0 ? 0 : a / y;
      if (formula.op === Op.If) return Math.max(b, c);
      return [Op.Min, Op.Max, Op.Nz].includes(formula.op) ? Math.max(a, b) : 0;
    }
  }
}

function drawnOf(definitions: readonly Definition[], keys: readonly string[]): Drawn[] {
  const levels = new Map<string | undefined, number[]>();
  const unplaced = new Set(keys);
  return definitions.flatMap(({ name, lookup, compactText, formula, keys: own, isAlert }) => {
    // An entry's own past counts as 0, so that the rest of its formula decides.
    const found = own.map((_, output) => levelOf(formula, output, (entry, at) => levels.get(entry)?.[at] ?? 0));
    levels.set(lookup, found);
    return (isAlert ? [] : [true, false]).flatMap((isOverPrice) => {
      const fields = own
        .filter((key, at) => Math.abs((found[at] ?? 0) - 1) < 0.5 === isOverPrice && unplaced.delete(key))
        .map(fieldOfKey);
      // An output that is drawn apart from its fellows goes by its key.
      const [lone] =
        fields.length === 1 && own.length > 1 && !isOverPrice
          ? own.filter((key) => fields.includes(fieldOfKey(key)))
          : [];
      return fields.length === 0 ? [] : { name: lone ?? name?.text ?? compactText, isOverPrice, fields };
    });
  });
}

/** What a chart's points hold. */
export interface PointShape {
  fields: string[];
  /** For each field, its column in a result. */
  columns: number[];
  drawn: Drawn[];
}

const shapes = new WeakMap<object, PointShape>();

export function pointShapeOf({
  definitions,
  indicatorKeys,
}: Pick<ResultRows, "definitions" | "indicatorKeys">): PointShape {
  const known = shapes.get(definitions);
  if (known) return known;
  const keys = indicatorKeys.slice(0, MAX_DRAWN_OUTPUTS);
  const columns = FIELDS.map(
    (field) => Column[(field.charAt(0).toUpperCase() + field.slice(1)) as Capitalize<typeof field>],
  );
  const shape = {
    fields: [...FIELDS, ...keys.map(fieldOfKey)],
    columns: [...columns, ...keys.map((_, output) => Column.Indicators + output)],
    drawn: drawnOf(definitions, keys),
  };
  shapes.set(definitions, shape);
  return shape;
}
