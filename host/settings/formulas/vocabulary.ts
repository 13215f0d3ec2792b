// The values, operators and functions that a formula can name. The indicators are in the core's registry.
import { Column, Op } from "../../../assembly/layout.js";
import { CATALOGUE } from "../generated/catalogue.js";
import { apply, constant, type Formula, field } from "./formula.js";

export type Kind = (typeof CATALOGUE)[number];

export interface Value {
  formula: Formula;
  help: string;
}

export interface Operation {
  parameters: string[];
  /** The last parameter may be repeated. */
  isOpenEnded?: true;
  help: string;
  build(...args: Formula[]): Formula;
}

const open = field("open", Column.Open);
const high = field("high", Column.High);
const low = field("low", Column.Low);
export const close = field("close", Column.Close);

const chain =
  (op: Op) =>
  (...args: Formula[]): Formula =>
    args.reduce((left, right) => apply(op, left, right));
const mean = (...terms: Formula[]) => apply(Op.Divide, chain(Op.Add)(...terms), constant(terms.length));
const plain =
  (op: Op) =>
  (...args: Formula[]): Formula =>
    apply(op, ...args);
const swapped =
  (op: Op) =>
  (...args: Formula[]): Formula =>
    apply(op, ...args.toReversed());

function fields(...rows: [name: string, column: Column, help: string][]): [string, Value][] {
  return rows.map(([name, column, help]) => [name, { formula: field(name, column), help }]);
}

export const BAR_VALUES = new Map<string, Value>([
  ["open", { formula: open, help: "The bar's first price" }],
  ["high", { formula: high, help: "Its highest price" }],
  ["low", { formula: low, help: "Its lowest price" }],
  ["close", { formula: close, help: "Its last price" }],
  ...fields(
    ["volume", Column.Volume, "The sum of its sizes"],
    ["vwap", Column.Vwap, "Its mean price, weighted by size"],
    ["count", Column.Count, "The number of its trades"],
  ),
  ["hl2", { formula: mean(high, low), help: "(high + low) / 2" }],
  ["hlc3", { formula: mean(high, low, close), help: "(high + low + close) / 3" }],
  ["ohlc4", { formula: mean(open, high, low, close), help: "(open + high + low + close) / 4" }],
]);

/** By their names in tables and CSV. */
export const FIXED_FIELDS = new Map<string, Value>(
  fields(
    ["macd", Column.Macd, "ema12 - ema26"],
    ["macd_signal", Column.MacdSignal, "Its 9-bar EMA"],
    ["macd_hist", Column.MacdHist, "macd - macd_signal"],
    ["ema12", Column.Ema12, "12-bar EMA, from the first close"],
    ["ema26", Column.Ema26, "26-bar EMA, from the first close"],
    ["rsi14", Column.Rsi14, "14-bar RSI"],
    ["boll_mid", Column.BollMid, "Mean of 20 closes"],
    ["boll_upper", Column.BollUpper, "Two deviations above it"],
    ["boll_lower", Column.BollLower, "Two deviations below it"],
    ["vwap_session", Column.VwapSession, "VWAP since the session's start"],
    ["vwap_w5m", Column.VwapWindow, "Rolling VWAP"],
    ["vol_realized_w60s", Column.VolRealized, "Realized volatility"],
    ["imbalance_spread", Column.Spread, "Ask less bid, of the quote at the bar's end"],
    ["imbalance_bid_px", Column.BidPrice, "That quote's bid"],
    ["imbalance_ask_px", Column.AskPrice, "Its ask"],
    ["imbalance_bid_sz", Column.BidSize, "Its bid size"],
    ["imbalance_ask_sz", Column.AskSize, "Its ask size"],
    ["imbalance_ratio", Column.ImbalanceRatio, "The difference of the sizes over their sum"],
  ),
);

export const OPERATORS = new Map<string, Operation["build"]>([
  ["+", plain(Op.Add)],
  ["-", (...args) => apply(Op.Subtract, ...(args.length === 1 ? [constant(0)] : []), ...args)],
  ["*", plain(Op.Multiply)],
  ["/", plain(Op.Divide)],
  ["<", plain(Op.Less)],
  ["<=", plain(Op.LessOrEqual)],
  [">", swapped(Op.Less)],
  [">=", swapped(Op.LessOrEqual)],
  ["==", plain(Op.Equal)],
  ["!=", plain(Op.NotEqual)],
  ["and", plain(Op.And)],
  ["or", plain(Op.Or)],
  ["not", (...args) => apply(Op.Equal, ...args, constant(0))],
]);

export const FUNCTIONS = new Map<string, Operation>([
  ["abs", { parameters: ["x"], help: "x without its sign", build: plain(Op.Abs) }],
  ["min", { parameters: ["a", "b"], isOpenEnded: true, help: "The least of them", build: chain(Op.Min) }],
  ["max", { parameters: ["a", "b"], isOpenEnded: true, help: "The greatest of them", build: chain(Op.Max) }],
  ["log", { parameters: ["x"], help: "Natural logarithm", build: plain(Op.Log) }],
  ["sqrt", { parameters: ["x"], help: "Square root", build: plain(Op.Sqrt) }],
  ["pow", { parameters: ["x", "y"], help: "x to the power of y", build: plain(Op.Power) }],
  ["if", { parameters: ["c", "a", "b"], help: "a where c is true, else b", build: plain(Op.If) }],
  ["nz", { parameters: ["x", "otherwise"], help: "x, or the other where x is absent", build: plain(Op.Nz) }],
  ["barssince", { parameters: ["c"], help: "Bars since c was last true; 0 on such a bar", build: plain(Op.BarsSince) }],
  ["crossover", { parameters: ["a", "b"], help: "a > b now, and a <= b one bar ago", build: plain(Op.Crossover) }],
  ["crossunder", { parameters: ["a", "b"], help: "a < b now, and a >= b one bar ago", build: swapped(Op.Crossover) }],
]);

export const KINDS = new Map(CATALOGUE.map((kind) => [kind.name, kind]));

/** As in `bbands(period,deviations)`. With `withInputs`, also the formula that may stand in for the close. */
export function formOf({ name, inputs, readsCloseByDefault, parameters }: Kind, withInputs = false): string {
  const first = readsCloseByDefault && !withInputs ? [] : inputs;
  return `${name}(${[...first, ...parameters.map((parameter) => parameter.name)]})`;
}

/** As in `bbands([x,]period,deviations)`. */
export function listedFormOf(kind: Kind): string {
  return kind.readsCloseByDefault ? formOf(kind).replace("(", "([x,]") : formOf(kind);
}

export function sortedKinds(): Kind[] {
  return CATALOGUE.toSorted((a, b) => (a.name < b.name ? -1 : 1));
}

/** The ways to call an indicator or a function, if there is one of this name. */
export function formsOf(name: string): string | undefined {
  const kind = KINDS.get(name);
  if (kind) return kind.readsCloseByDefault ? `${formOf(kind)} or ${formOf(kind, true)}` : formOf(kind);
  const operation = FUNCTIONS.get(name);
  return operation && `${name}(${operation.parameters}${operation.isOpenEnded ? ",..." : ""})`;
}
