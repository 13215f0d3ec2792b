// Seeded formulas and tapes. A comparison magnifies the last bit, so what it reads must be the same in every correct
// computation. There are three grades of formula:
//
//   dyadic    multiples of a small power of two, so that sums are exact in any order
//   exact     one correctly rounded operation after another
//   rounded   equal to some 12 digits, and so never compared
import { MILLISECOND_NS } from "./events.js";
import { START_MS } from "./play.js";

const COMPARISONS = ["<", "<=", ">", ">=", "==", "!=", "crossover", "crossunder"];

export class FormulaMaker {
  #random;
  #timeframes;
  entries = [];

  constructor(random, timeframes) {
    this.#random = random;
    this.#timeframes = timeframes;
  }

  /** Adds an entry of a grade, or a "condition". */
  add(grade, name = `e${this.entries.length}`) {
    const random = this.#random;
    let formula = this[grade](3);
    if (grade === "dyadic" && random.chance(0.4)) {
      const past = random.pick([
        ["[]", name, 1 + random.below(2)],
        ["[]", ["+", name, 1], 1],
      ]);
      formula = [random.pick(["max", "min", "+"]), formula, ["nz", past, random.pick([0, "close"])]];
    }
    this.entries.push({ name, grade, formula, limit: random.chance(0.15) ? random.pick(this.#timeframes) : undefined });
    return this.entries.at(-1);
  }

  condition(depth) {
    const random = this.#random;
    if (depth > 0 && random.chance(0.3)) {
      const [a, b] = [this.condition(depth - 1), this.condition(depth - 1)];
      return random.pick([
        ["and", a, b],
        ["or", a, b],
        ["not", a],
      ]);
    }
    // Two of a kind, so that it is neither always true nor always false.
    const x = this.exact(depth - 1);
    return [random.pick(COMPARISONS), x, random.pick([["[]", x, 1], ["@", x, this.#larger()], this.exact(depth - 1)])];
  }

  dyadic(depth) {
    const random = this.#random;
    if (depth <= 0) return this.#leaf("dyadic", ["open", "high", "low", "close", "volume", "count", "hl2", "ohlc4"]);
    const x = () => this.dyadic(depth - 1);
    return random.pick([
      () => [random.pick(["+", "-"]), x(), random.chance(0.2) ? random.below(8) / 4 : x()],
      () => ["*", random.below(4), x()],
      () => ["sum", x(), this.#period()],
      () => ["donchian", this.#period(), random.pick(["upper", "lower"])],
      () => ["barssince", this.condition(depth - 1)],
      () => this.condition(depth - 1),
      () => this.#selection(x, depth),
      () => this.#selection(x, depth),
    ])();
  }

  exact(depth) {
    const random = this.#random;
    if (depth <= 0) return this.#leaf("exact", ["close", "open", "hlc3", "vwap"]);
    const x = () => this.exact(depth - 1);
    return random.pick([
      () => [random.pick(["+", "-", "*", "/"]), x(), x()],
      () => ["/", x(), ["-", "close", "open"]],
      () => ["sqrt", x()],
      () => ["sma", this.dyadic(depth - 1), this.#period()],
      () => this.dyadic(depth),
      () => this.#selection(x, depth),
    ])();
  }

  rounded(depth) {
    const random = this.#random;
    const bounded = () => ["max", ["min", this.exact(depth - 1), 1000], ["neg", 1000]];
    return random.pick([
      () => [random.pick(["ema", "wma", "stddev", "sma", "sum"]), bounded(), 1 + this.#period()],
      () => ["log", this.exact(depth - 1)],
      () => ["pow", bounded(), random.pick([0, 0.5, 2, ["neg", 1]])],
      () => ["ema", ["wma", ["@", ["ema", bounded(), 2], this.#larger()], 3], 4],
    ])();
  }

  /** What only picks among its operands' values, or subtracts two, keeps their grade. */
  #selection(x, depth) {
    const random = this.#random;
    return random.pick([
      () => [random.pick(["min", "max"]), x(), x(), ...(random.chance(0.2) ? [x()] : [])],
      () => [random.pick(["abs", "neg"]), x()],
      () => [random.pick(["highest", "lowest", "mom"]), x(), this.#period()],
      () => ["if", this.condition(depth - 1), x(), x()],
      () => ["nz", x(), x()],
      () => ["[]", x(), random.below(4)],
      () => ["@", x(), this.#larger()],
    ])();
  }

  #leaf(grade, values) {
    const names = this.entries.filter((entry) => [grade, "dyadic", "condition"].includes(entry.grade));
    return names.length > 0 && this.#random.chance(0.25) ? this.#random.pick(names).name : this.#random.pick(values);
  }

  #period() {
    return 1 + this.#random.below(5);
  }

  #larger() {
    return this.#random.pick(this.#timeframes.filter((name) => !name.endsWith(")")));
  }
}

export const msOf = ({ time }) => Number(time / MILLISECOND_NS);

/** Trades of one symbol with some long gaps. No two share a time. */
export function randomTrades(random, count, symbol = "A") {
  let timeMs = START_MS;
  let quarters = 400;
  return Array.from({ length: count }, (_, id) => {
    timeMs += 1 + random.below(random.chance(0.03) ? 15_000 : 700);
    quarters += random.below(7) - 3;
    const time = BigInt(timeMs) * MILLISECOND_NS;
    return { kind: "trade", symbol, time, price: quarters / 4, size: 1 + random.below(8), id };
  });
}

/** For timeframes in seconds and `tick(N)`. */
export function barsOfTrades(trades, timeframe) {
  const length = Number(/\d+/.exec(timeframe)[0]);
  const isTick = timeframe.startsWith("tick");
  const groups = new Map();
  for (const [at, trade] of trades.entries()) {
    const key = Math.floor(isTick ? at / length : msOf(trade) / (length * 1000));
    groups.set(key, [...(groups.get(key) ?? []), trade]);
  }
  const bars = [...groups].map(([key, group]) => {
    const prices = group.map(({ price }) => price);
    const volume = group.reduce((sum, { size }) => sum + size, 0);
    const [startMs, endMs] = isTick
      ? [msOf(group[0]), msOf(group.at(-1))]
      : [key * length * 1000, (key + 1) * length * 1000];
    const vwap = group.reduce((sum, { price, size }) => sum + price * size, 0) / volume;
    const range = { high: Math.max(...prices), low: Math.min(...prices) };
    return { startMs, endMs, open: prices[0], ...range, close: prices.at(-1), volume, vwap, count: group.length };
  });
  return bars.filter(({ count }) => !isTick || count === length);
}
