// Checks the arguments of a call.
import { above, type Formula } from "./formula.js";
import { MAX_PERIOD, MAX_REAL } from "./limits.js";
import { Mistake, type Span } from "./mistake.js";
import type { Syntax } from "./syntax.js";
import { close, formOf, formsOf, type Kind, type Operation } from "./vocabulary.js";

type Call = Span & { name: string; args: Syntax[] };
type Check = (syntax: Syntax) => Formula;

export function wrongCount({ start, end, name }: Span & { name: string }, given: number): Mistake {
  const count = given === 0 ? "no arguments" : given === 1 ? "1 argument" : `${given} arguments`;
  return new Mistake({ start, end }, `${name} has ${count} here, and must be written ${formsOf(name)}`);
}

function numberFor(kind: Kind, { name, least, isFraction }: Kind["parameters"][number], given: Syntax): number {
  const value = given.kind === "number" ? given.value : Number.NaN;
  const [fits, range] = isFraction
    ? [value <= 1, "a number from 0 to 1"]
    : least === undefined
      ? [value > 0 && value <= MAX_REAL, `a number above 0, up to ${MAX_REAL}`]
      : [
          Number.isInteger(value) && value >= least && value <= MAX_PERIOD,
          `a whole number from ${least} to ${MAX_PERIOD}`,
        ];
  if (fits) return value;
  throw new Mistake(given, `${kind.name} must be written ${formsOf(kind.name)}, where ${name} is ${range}`);
}

export function checkIndicator(kind: Kind, call: Call, check: Check): Formula {
  const inputCount = call.args.length - kind.parameters.length;
  const takesClose = inputCount === 0 && kind.readsCloseByDefault;
  if (inputCount !== kind.inputs.length && !takesClose) throw wrongCount(call, call.args.length);
  const given = call.args.slice(0, inputCount);
  // In bbands(20, 2, 2) the first number is surely a period, and not a series to average.
  if (kind.readsCloseByDefault && given[0]?.kind === "number") {
    throw new Mistake(
      given[0],
      `${kind.name} must be written ${formOf(kind)}, or with a formula that is no plain number first`,
    );
  }
  const inputs = takesClose ? [close] : given.map(check);
  const args = kind.parameters.map((parameter, at) => numberFor(kind, parameter, call.args[inputCount + at] as Syntax));
  return { ...above(inputs, periodsOf(kind, args), kind.outputs), kind: "indicator", name: kind.name, inputs, args };
}

export function periodsOf({ parameters }: Kind, args: readonly number[]): number {
  return args.reduce((sum, value, at) => sum + (parameters[at]?.least === undefined ? 0 : value), 0);
}

export function checkFunction({ parameters, isOpenEnded, build }: Operation, call: Call, check: Check): Formula {
  const { length } = call.args;
  if (length < parameters.length || (length > parameters.length && !isOpenEnded)) throw wrongCount(call, length);
  return build(...call.args.map(check));
}
