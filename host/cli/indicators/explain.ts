// Says how one entry was read.
import type { Definition } from "../../settings/formulas/definitions.js";
import { partsOf, type Syntax } from "../../settings/formulas/syntax.js";
import { BAR_VALUES, FIXED_FIELDS, FUNCTIONS, KINDS } from "../../settings/formulas/vocabulary.js";
import { rowLines } from "./listing.js";
import { firstBarOf } from "./warm-up.js";

/** Every operator that is an operand gets parentheses, which shows the precedence. */
function spelled(syntax: Syntax, isOperand = false): string {
  switch (syntax.kind) {
    case "number":
      return `${syntax.value}`;
    case "name":
      return syntax.name;
    case "call":
      return `${syntax.name}(${syntax.args.map((arg) => spelled(arg)).join(", ")})`;
    case "operator": {
      const [first, second] = syntax.args.map((arg) => spelled(arg, true));
      const text = second ? `${first} ${syntax.name} ${second}` : `${syntax.name === "not" ? "not " : "-"}${first}`;
      return isOperand ? `(${text})` : text;
    }
    case "past":
      return `${spelled(syntax.of, true)}[${syntax.bars}]`;
    case "pick":
      return `${spelled(syntax.of, true)}.${syntax.output.text}`;
    case "on":
      return `${spelled(syntax.of, true)}@${syntax.timeframe.name}`;
  }
}

function meaningOf(syntax: Syntax, names: readonly (string | undefined)[]): string | undefined {
  if (syntax.kind === "past") return `Its value ${syntax.bars} ${syntax.bars === 1 ? "bar" : "bars"} ago`;
  if (syntax.kind === "on") return `Its value on the last finished ${syntax.timeframe.name} bar`;
  if (syntax.kind !== "name" && syntax.kind !== "call") return undefined;
  const { name } = syntax;
  if (syntax.kind === "name" && names.includes(name)) return "The entry of this name";
  if (syntax.kind === "name" && BAR_VALUES.has(name))
    return `The bar's ${/\d/.test(name) ? BAR_VALUES.get(name)?.help : name}`;
  if (syntax.kind === "name" && FIXED_FIELDS.has(name)) return "The signal's fixed field";
  const kind = KINDS.get(name);
  const hasSource = kind?.readsCloseByDefault && syntax.kind === "call" && syntax.args.length > kind.parameters.length;
  return hasSource ? kind.help.replace("close", "value") : (kind ?? FUNCTIONS.get(name))?.help;
}

export function explain(definition: Definition, all: readonly Definition[]): string[] {
  const { name, limit, syntax, keys, isAlert } = definition;
  const names = all.map(({ lookup }) => lookup);
  const parts = new Map(partsOf(syntax).map((part) => [spelled(part), meaningOf(part, names)]));
  const rows: [string, string][] = [
    [isAlert ? "alert" : keys.length === 1 ? "key" : "keys", keys.join(" ")],
    ["timeframes", limit?.name ?? "all"],
    ["first value", firstBarOf(definition, all)],
  ];
  return [
    `${name ? `${name.text}${limit ? `@${limit.name}` : ""} = ` : ""}${spelled(syntax)}`,
    ...rows.flatMap((row) => rowLines(row)),
    ...[...parts].flatMap(([text, meaning]) => (meaning ? rowLines([text, meaning]) : [])),
  ];
}
