// Formulas as the manual defines them, over whole arrays. It shares nothing with the parser or the core.
//
// A formula is a number, a name, or an array of an operator or function and its operands. NaN is absent.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const deviation = (values) => Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
const ago = (values, bars) => values.map((_, at) => values[at - bars] ?? Number.NaN);

const POINTWISE = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  and: (a, b) => a !== 0 && b !== 0,
  or: (a, b) => a !== 0 || b !== 0,
  not: (a) => a === 0,
  neg: (a) => -a,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
  log: Math.log,
  sqrt: Math.sqrt,
  pow: (a, b) => a ** b,
};

function pointwise(of, ...columns) {
  return columns[0].map((_, at) => {
    const args = columns.map((column) => column[at]);
    const value = args.some(Number.isNaN) ? Number.NaN : Number(of(...args));
    return Number.isFinite(value) ? value : Number.NaN;
  });
}

const windowed = (of) => (known, period) => (known.length < period ? Number.NaN : of(known.slice(-period)));

/** Each gives its value from all values so far. */
const OF_VALUES = {
  sum: windowed(sum),
  sma: windowed(mean),
  highest: windowed((values) => Math.max(...values)),
  lowest: windowed((values) => Math.min(...values)),
  stddev: windowed(deviation),
  wma: windowed((values) => sum(values.map((value, at) => value * (at + 1))) / sum(values.map((_, at) => at + 1))),
  mom: (known, period) => known.at(-1) - (known.at(-1 - period) ?? Number.NaN),
  ema: (known, period) =>
    known.length < period
      ? Number.NaN
      : known
          .slice(period)
          .reduce((ema, value) => ema + (2 / (period + 1)) * (value - ema), mean(known.slice(0, period))),
};

function skippingAbsent(of, values, period) {
  const known = [];
  return values.map((value) => (Number.isNaN(value) ? value : known.push(value) && of(known, period)));
}

const VALUES = {
  hl2: ({ high, low }) => (high + low) / 2,
  hlc3: ({ high, low, close }) => (high + low + close) / 3,
  ohlc4: ({ open, high, low, close }) => (open + high + low + close) / 4,
};

/** `bars` has the bars of each timeframe, smallest first and activity bars last. Entries are `{ name, limit, formula }`. */
export class Evaluator {
  #bars;
  #entries;
  #known = new Map();

  constructor(bars, entries) {
    this.#bars = bars;
    this.#entries = entries;
  }

  entry(name, timeframe) {
    const key = `${name} ${timeframe}`;
    if (this.#known.has(key)) return this.#known.get(key);
    const { formula } =
      this.#entries.find((each) => each.name === name && (each.limit ?? timeframe) === timeframe) ?? {};
    let values = this.#all(Number.NaN, timeframe);
    // An entry that reads its own past has at least one more bar right after each round.
    for (let before = []; formula !== undefined && `${before}` !== `${values}`; ) {
      before = values;
      this.#known.set(key, values);
      values = this.of(formula, timeframe);
    }
    this.#known.set(key, values);
    return values;
  }

  /** The bars on which an entry turns true. */
  alerts(name, timeframe) {
    const isTrue = this.entry(name, timeframe).map((value) => Math.abs(value) > 0);
    return this.#bars[timeframe].filter((_, at) => isTrue[at] && !isTrue[at - 1]);
  }

  of(formula, timeframe) {
    const bars = this.#bars[timeframe];
    if (typeof formula === "number") return this.#all(formula, timeframe);
    if (typeof formula === "string") {
      if (this.#entries.some(({ name }) => name === formula)) return this.entry(formula, timeframe);
      return bars.map((bar) => VALUES[formula]?.(bar) ?? bar[formula] ?? Number.NaN);
    }
    const [name, first, second] = formula;
    if (name === "@") return this.#larger(first, second, timeframe);
    if (name === "donchian")
      return this.of(
        [second === "upper" ? "highest" : "lowest", second === "upper" ? "high" : "low", first],
        timeframe,
      );
    if (name === "[]") return ago(this.of(first, timeframe), second);
    if (name in OF_VALUES) return skippingAbsent(OF_VALUES[name], this.of(first, timeframe), second);
    const columns = formula.slice(1).map((operand) => this.of(operand, timeframe));
    const [a, b, c] = columns;
    if (name === "nz") return a.map((value, at) => (Number.isNaN(value) ? b[at] : value));
    if (name === "if") return a.map((value, at) => (Number.isNaN(value) ? value : value === 0 ? c[at] : b[at]));
    if (name === "crossover") return pointwise((x, y, x1, y1) => x > y && x1 <= y1, a, b, ago(a, 1), ago(b, 1));
    if (name === "crossunder") return pointwise((x, y, x1, y1) => x < y && x1 >= y1, a, b, ago(a, 1), ago(b, 1));
    if (name !== "barssince") return pointwise(POINTWISE[name], ...columns);
    return a.map((value, at) => {
      const last = a.slice(0, at + 1).findLastIndex((each) => Math.abs(each) > 0);
      return last < 0 || Number.isNaN(value) ? Number.NaN : at - last;
    });
  }

  #all(value, timeframe) {
    return this.#bars[timeframe].map(() => value);
  }

  #larger(formula, larger, timeframe) {
    const order = Object.keys(this.#bars);
    if (!timeframe.endsWith(")") && order.indexOf(larger) < order.indexOf(timeframe))
      return this.#all(Number.NaN, timeframe);
    const values = this.of(formula, larger);
    return this.#bars[timeframe].map(
      ({ startMs }) => values[this.#bars[larger].findLastIndex(({ endMs }) => endMs <= startMs)] ?? Number.NaN,
    );
  }
}

const LEVELS = {
  or: 1,
  and: 2,
  not: 3,
  "<": 4,
  "<=": 4,
  ">": 4,
  ">=": 4,
  "==": 4,
  "!=": 4,
  "+": 5,
  "-": 5,
  "*": 6,
  "/": 6,
  neg: 7,
};

/** With no parenthesis that the precedence makes needless. */
export function written(formula, level = 0) {
  if (!Array.isArray(formula)) return `${formula}`;
  const [name, first, second] = formula;
  if (name === "@") return `${written(first, 8)}@${second}`;
  if (name === "[]") return `${written(first, 8)}[${second}]`;
  if (name === "donchian") return `donchian(${first}).${second}`;
  const own = LEVELS[name];
  if (own === undefined)
    return `${name}(${formula
      .slice(1)
      .map((operand) => written(operand))
      .join(", ")})`;
  const text =
    second === undefined
      ? `${name === "neg" ? "-" : "not "}${written(first, own)}`
      : `${written(first, own === 4 ? 5 : own)} ${name} ${written(second, own + 1)}`;
  return own < level ? `(${text})` : text;
}

export function writtenEntry({ name, limit, formula }) {
  return `${name}${limit ? `@${limit}` : ""} = ${written(formula)}`;
}
