// How many bars a formula needs before it can have a value. An indicator's own need is measured in the core, which
// leaves no second table of them to keep right.
import { Op } from "../../../assembly/layout.js";
import { Engine } from "../../library/engine.js";
import type { Definition } from "../../settings/formulas/definitions.js";
import type { Formula } from "../../settings/formulas/formula.js";
import { KINDS } from "../../settings/formulas/vocabulary.js";
import { MINUTE_MS } from "../../time.js";

/** By timeframe, where "" is the formula's own: how many of its bars pass without a value. */
type Needs = Readonly<Record<string, number>>;

const FIRST_BAR_MS = Date.UTC(2020, 0);
/** The fixed fields that do not start with the first bar. */
const FIELD_BARS: Needs = { rsi14: 14, boll_mid: 19, boll_upper: 19, boll_lower: 19, vol_realized_w60s: 2 };

function silentBarsOf(name: string, args: readonly number[]): number {
  const kind = KINDS.get(name);
  const inputs = kind?.readsCloseByDefault ? [] : (kind?.inputs.map(() => "close") ?? []);
  let hasValue = false;
  const engine = new Engine({ indicators: `${name}(${[...inputs, ...args]})` }).on("signal", ({ indicators }) => {
    hasValue = Object.keys(indicators ?? {}).length > 0;
  });
  let bars = 0;
  for (; !hasValue; bars++) engine.bar({ symbol: "A", time: FIRST_BAR_MS + bars * MINUTE_MS, close: 10 + (bars % 7) });
  return bars - 1;
}

function together(all: readonly Needs[], ownBars = 0): Needs {
  const merged: Record<string, number> = { "": 0 };
  for (const [timeframe, bars] of all.flatMap(Object.entries))
    merged[timeframe] = Math.max(merged[timeframe] ?? 0, bars);
  return { ...merged, "": (merged[""] ?? 0) + ownBars };
}

function needsOf(formula: Formula, ofEntry: (name: string) => Needs): Needs {
  const inner = (part: Formula) => needsOf(part, ofEntry);
  switch (formula.kind) {
    case "constant":
      return {};
    case "field":
      return { "": FIELD_BARS[formula.name] ?? 0 };
    case "entry":
      return ofEntry(formula.name);
    case "pick":
      return inner(formula.of);
    case "past":
      return together([inner(formula.of)], formula.bars);
    case "indicator":
      return together(formula.inputs.map(inner), silentBarsOf(formula.name, formula.args));
    case "on": {
      const { "": own = 0, ...larger } = inner(formula.of);
      return together([larger, { [formula.timeframe]: own + 1 }]);
    }
    case "apply": {
      const needs = formula.args.map(inner);
      if (formula.op !== Op.Nz && formula.op !== Op.If) return together(needs, Number(formula.op === Op.Crossover));
      const weight = (each: Needs) => (Object.keys(together([each])).length - 1) * 1e9 + (each[""] ?? 0);
      const [soonest = {}] = needs.slice(-2).sort((a, b) => weight(a) - weight(b));
      return together([...needs.slice(0, -2), soonest]);
    }
  }
}

export function firstBarOf(definition: Definition, all: readonly Definition[]): string {
  const known = new Map<string, Needs>();
  const ofEntry = (name: string): Needs => {
    const entry = all.find(({ lookup }) => lookup === name);
    if (known.has(name) || entry === undefined) return known.get(name) ?? {};
    // While it is being worked out, this stands for the entry's own past.
    known.set(name, {});
    known.set(name, needsOf(entry.formula, ofEntry));
    return known.get(name) ?? {};
  };
  if (definition.lookup !== undefined) known.set(definition.lookup, {});
  const { "": own = 0, ...larger } = needsOf(definition.formula, ofEntry);
  const waits = Object.entries(larger).map(
    ([timeframe, bars]) => `${bars} finished ${bars === 1 ? "bar" : "bars"} of ${timeframe}`,
  );
  return [`on bar ${own + 1} at the earliest`, ...waits].join(", and after ");
}
