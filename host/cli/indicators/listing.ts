// All that a formula can name.
import {
  BAR_VALUES,
  FIXED_FIELDS,
  FUNCTIONS,
  formsOf,
  type Kind,
  listedFormOf,
  sortedKinds,
} from "../../settings/formulas/vocabulary.js";

type Row = [term: string, ...meanings: string[]];

const TERM_CHARS = 24;

const GRAMMAR: Row[] = [
  ["name = formula", "An entry with a name, which later ones can read"],
  ["name@5m = formula", "One that is computed on that timeframe only"],
  ["+ - * / ( )", "Arithmetic"],
  ["< <= > >= == !=", "Comparisons: true is 1, false is 0"],
  ["and, or, not", "Logic"],
  ["x[n]", "x, n bars ago"],
  ["x@1h", "x on the newest 1h bar that ended before this bar"],
  ["macd(12,26,9).hist", "One of several outputs"],
];

/** A long term gets a line of its own. */
export function rowLines([term, ...meanings]: Row, indent = "  "): string[] {
  const lines = meanings.map((meaning) => `${indent}${" ".repeat(TERM_CHARS)}${meaning}`);
  if (term.length >= TERM_CHARS) return [indent + term, ...lines];
  return [`${indent}${term.padEnd(TERM_CHARS)}${meanings[0]}`, ...lines.slice(1)];
}

function kindRow(kind: Kind): Row {
  const outputs = kind.outputs.map((output) => `.${output}`).join(" ");
  return [listedFormOf(kind), kind.help, ...(outputs ? [outputs] : [])];
}

export function listing(): string[] {
  const sections: [string, Row[]][] = [
    ["Indicators. [x,] is a formula to read in place of the close.", sortedKinds().map(kindRow)],
    ["Functions", [...FUNCTIONS].map(([name, { help }]) => [formsOf(name) ?? name, help])],
    ["A bar's values", [...BAR_VALUES].map(([name, { help }]) => [name, help])],
    ["The fixed fields of every signal", [...FIXED_FIELDS].map(([name, { help }]) => [name, help])],
    ["Grammar", GRAMMAR],
  ];
  const lines = sections.flatMap(([title, rows]) => [title, ...rows.flatMap((row) => rowLines(row)), ""]);
  return [...lines, "To check and explain a formula: tidemark indicators 'sma(rsi(14), 5)'"];
}
