import { deepStrictEqual, match, ok } from "node:assert";
import { createEngine, SettingError } from "../../../host/index.js";
import { writtenEntry } from "../../support/formula-evaluator.js";
import { play } from "../../support/play.js";
import type { Random } from "../../support/random.js";
import { FormulaMaker, randomTrades } from "../../support/random-formulas.js";
import { withinTime } from "../deadline.js";
import { mutate, NUMBER_TOKENS } from "../mutate.js";

const CASES = 150;
const LIMIT_MS = 2000;
const TIMEFRAMES = ["1s", "3s", "tick(2)"];
const TOKENS = [
  ...',()[]@.#=<>!*/\n\r\t"\\',
  ...NUMBER_TOKENS,
  ..."e0 e1 e2 not and [1] @3s @1s e0[1] .upper pivots() macd(2,3,4) sma( e1= __proto__ constructor ſ 😀".split(" "),
];

function garbled(random: Random, text: string): string {
  const mutated = mutate(random, text, TOKENS).toString();
  if (random.chance(0.95)) return mutated;
  const [at, token] = [random.below(mutated.length + 1), random.pick(TOKENS)];
  return mutated.slice(0, at) + token.repeat(random.pick([150, 900, 60_000]) / token.length) + mutated.slice(at);
}

/** A list is refused with a mark, at once. Or else it runs, gives valid records, and survives a snapshot. */
export function formulas(random: Random): number {
  const trades = randomTrades(random, 24);
  for (let index = 0; index < CASES; index++) {
    const maker = new FormulaMaker(random, TIMEFRAMES);
    const [first, second, alert] = ["dyadic", "rounded", "condition"].map((grade) => writtenEntry(maker.add(grade)));
    const key = random.pick(["indicators", "alerts"]);
    const valid = { timeframes: TIMEFRAMES, indicators: `${first}\n${second}`, alerts: alert };
    const options = { ...valid, [key]: garbled(random, valid[key]) };
    try {
      withinTime(LIMIT_MS, () => createEngine(options));
    } catch (error) {
      ok(error instanceof SettingError, `${JSON.stringify(options).slice(0, 500)}: ${error.stack}`);
      match(error.message, /^(indicators|alerts): [^\n]{1,400}\n {2}\P{Cc}{0,130}\n {2,}\^+$/u);
      continue;
    }
    const { signals, alerts, encoded } = play(trades, options, (step) => step === 12);
    const parsed = (lines: string) => lines.split("\n").flatMap((line) => (line ? JSON.parse(line) : []));
    deepStrictEqual([parsed(encoded.signal), parsed(encoded.alert)], [signals, alerts]);
    deepStrictEqual(play(trades, options).encoded, encoded);
  }
  return CASES;
}
