// What formulas need of the data that `compute` is given.
import { definitionsOf, errorAt, type FormulaSettings } from "../settings/formulas/definitions.js";
import { type Entry, textOf } from "../settings/formulas/lists.js";
import { Mistake, type Span } from "../settings/formulas/mistake.js";
import { partsOf, type Syntax } from "../settings/formulas/syntax.js";
import { tokenize } from "../settings/formulas/tokens.js";
import { BAR_VALUES, FIXED_FIELDS, KINDS } from "../settings/formulas/vocabulary.js";

/** In the order of the core's columns. */
export const FIELDS = ["open", "high", "low", "close", "volume", "vwap", "count"] as const;

export type Field = (typeof FIELDS)[number];

export interface Needs {
  /** For each field that is read, the error if the data lacks it. */
  fields: Map<Field, () => Error>;
  readsFixedFields: boolean;
}

const OF_VALUES: Readonly<Record<string, readonly string[]>> = {
  hl2: ["high", "low"],
  hlc3: ["high", "low", "close"],
  ohlc4: ["open", "high", "low", "close"],
  vwap: ["vwap", "close", "volume"],
};
const NEEDS_MORE_THAN_BARS = /^(vwap|vol|imbalance)_/;

function needsEngine(text: string, span: Span, what: string): Error {
  return errorAt({ place: "compute", text }, new Mistake(span, `${what}, which arrays do not have: use createEngine`));
}

export function refuseTimeframes(entries: readonly Entry[]): void {
  for (const text of entries.map(textOf)) {
    const sign = tokenize(text).find((token) => token.text === "@");
    if (sign) throw needsEngine(text, sign, "@ needs timeframes");
  }
}

function fieldsOf(part: Syntax & { name: string }): readonly string[] {
  const { name } = part;
  if (part.kind === "name" && BAR_VALUES.has(name)) return OF_VALUES[name] ?? [name];
  if (part.kind === "name" && FIXED_FIELDS.has(name)) return ["close"];
  const kind = KINDS.get(name);
  const readsClose = kind?.readsCloseByDefault && part.kind === "call" && part.args.length === kind.parameters.length;
  return readsClose ? ["close"] : (kind?.reads ?? []);
}

export function needsOf(settings: FormulaSettings): Needs {
  const definitions = definitionsOf(settings, () => "compute");
  const needs: Needs = { fields: new Map(), readsFixedFields: false };
  for (const definition of definitions) {
    for (const part of partsOf(definition.syntax)) {
      if (part.kind !== "name" && part.kind !== "call") continue;
      const { name } = part;
      if (part.kind === "name" && definitions.some(({ lookup }) => lookup === name)) continue;
      if (NEEDS_MORE_THAN_BARS.test(name)) throw needsEngine(definition.text, part, `${name} needs times or quotes`);
      needs.readsFixedFields ||= part.kind === "name" && FIXED_FIELDS.has(name);
      for (const field of FIELDS.filter((each) => fieldsOf(part).includes(each) && !needs.fields.has(each))) {
        needs.fields.set(field, () =>
          errorAt(definition, new Mistake(part, `${name} needs ${field}, which the data does not have`)),
        );
      }
    }
  }
  return needs;
}
