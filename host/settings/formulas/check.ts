// Resolves the names in one entry's formula.

import { nearestName } from "../nearest-name.js";
import { quoted } from "../text-file.js";
import { checkFunction, checkIndicator, wrongCount } from "./calls.js";
import { above, constant, type Formula } from "./formula.js";
import { MAX_DEPTH } from "./limits.js";
import { Mistake, type Span } from "./mistake.js";
import { type Syntax, tooDeep } from "./syntax.js";
import { BAR_VALUES, FIXED_FIELDS, FUNCTIONS, formsOf, KINDS, OPERATORS } from "./vocabulary.js";

type Named = Span & { name: string };

interface Timeframes {
  /** The names of those that are configured. */
  timeframes: readonly string[];
  /** The setting that holds them, as the user knows it. */
  timeframesName: string;
}

/** What lies outside the formula. */
export interface Scope extends Timeframes {
  /** Those of the entries, for the nearest right name. */
  names: readonly string[];
  /** Returns undefined if no entry has the name. `isPast` says that only earlier bars are read. */
  findEntry(named: Named, isPast: boolean): Formula | undefined;
}

const CALLABLE = [...KINDS.keys(), ...FUNCTIONS.keys()];

function unknown({ start, name }: Named, what: string, candidates: readonly string[]): Mistake {
  const nearest = nearestName(name.slice(0, 40), candidates);
  const form = (candidates === CALLABLE || !FIXED_FIELDS.has(nearest)) && formsOf(nearest);
  return new Mistake(
    { start, end: start + name.length },
    `${quoted(name)} names no ${what}; the nearest is ${form || nearest}`,
  );
}

function checkName(scope: Scope, named: Named, isPast: boolean): Formula {
  const { name } = named;
  const found = scope.findEntry(named, isPast) ?? (BAR_VALUES.get(name) ?? FIXED_FIELDS.get(name))?.formula;
  if (found) return found;
  const kind = KINDS.get(name);
  if (kind) return checkIndicator(kind, { ...named, args: [] }, () => constant(0));
  if (FUNCTIONS.has(name)) throw wrongCount(named, 0);
  throw unknown(named, "value or indicator", [
    ...scope.names,
    ...BAR_VALUES.keys(),
    ...FIXED_FIELDS.keys(),
    ...CALLABLE,
  ]);
}

function checkCall(scope: Scope, call: Named & { args: Syntax[] }, check: (arg: Syntax) => Formula): Formula {
  const { name } = call;
  const [kind, operation] = [KINDS.get(name), FUNCTIONS.get(name)];
  if (kind) return checkIndicator(kind, call, check);
  if (operation) return checkFunction(operation, call, check);
  if (BAR_VALUES.has(name) || FIXED_FIELDS.has(name) || scope.names.includes(name)) {
    throw new Mistake(
      call,
      `${name} is a value and takes no arguments: write ${name}, or ${name}[1] for the bar before`,
    );
  }
  throw unknown(call, "indicator or function", CALLABLE);
}

function pick(of: Formula, output: Span & { text: string }): Formula {
  const index = of.outputs.indexOf(output.text);
  if (index >= 0) return { ...above([of]), kind: "pick", of, output: index };
  if (of.outputs.length === 0) throw new Mistake(output, "there is only one value here, so there is no output to pick");
  const nearest = nearestName(output.text.slice(0, 40), of.outputs);
  throw new Mistake(
    output,
    `${quoted(output.text)} names no output; the nearest of ${of.outputs.join(", ")} is ${nearest}`,
  );
}

export function checkSingle(scope: Scope, syntax: Syntax, isPast = false): Formula {
  const formula = checkFormula(scope, syntax, isPast);
  if (formula.outputs.length === 0) return formula;
  throw new Mistake(
    syntax,
    `this has several outputs: pick one with ${formula.outputs.map((each) => `.${each}`).join(" or ")}`,
  );
}

function resolve(scope: Scope, syntax: Syntax, isPast: boolean): Formula {
  const single = (arg: Syntax) => checkSingle(scope, arg, isPast);
  switch (syntax.kind) {
    case "number":
      return constant(syntax.value);
    case "name":
      return checkName(scope, syntax, isPast);
    case "call":
      return checkCall(scope, syntax, single);
    case "operator":
      return OPERATORS.get(syntax.name)?.(...syntax.args.map(single)) as Formula;
    case "pick":
      return pick(checkFormula(scope, syntax.of, isPast), syntax.output);
    case "past": {
      const { bars } = syntax;
      const of = checkFormula(scope, syntax.of, isPast || bars > 0);
      return bars === 0 ? of : { ...above([of], bars, of.outputs), kind: "past", of, bars };
    }
    case "on": {
      const { name } = syntax.timeframe;
      const of = checkFormula(scope, syntax.of, true);
      if (scope.timeframes.includes(name)) return { ...above([of], 1, of.outputs), kind: "on", of, timeframe: name };
      throw notConfigured(scope, syntax.timeframe);
    }
  }
}

export function notConfigured({ timeframes, timeframesName }: Timeframes, timeframe: Named): Mistake {
  return new Mistake(
    timeframe,
    `${timeframe.name} is not among ${timeframesName} (${timeframes.join(",")}): add it there`,
  );
}

/** The result may have several outputs. Throws a `Mistake`. */
export function checkFormula(scope: Scope, syntax: Syntax, isPast = false): Formula {
  const formula = resolve(scope, syntax, isPast);
  if (formula.depth > MAX_DEPTH) throw tooDeep(syntax);
  return formula;
}
