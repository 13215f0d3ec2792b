// What must hold for any formulas, on seeded ones.
import { describe, expect, test } from "vitest";
import { createEngine } from "../../host/index.js";
import { factsOf, timeframe as timeframeType } from "../../host/settings/timeframes.js";
import { standingAlerts } from "../support/alerts.js";
import { Evaluator, writtenEntry } from "../support/formula-evaluator.js";
import { NOW_MS, play } from "../support/play.js";
import { Random, seeds, sortBy } from "../support/random.js";
import { barsOfTrades, FormulaMaker, msOf, randomTrades } from "../support/random-formulas.js";

/** 7s is no multiple of the others, so its windows cut through theirs. */
const TIMED = ["1s", "3s", "7s", "12s"];
const sizeOf = (timeframe) => factsOf(timeframeType.parse(timeframe)).size;

function draw(seed, timeframes, tradeCount = 250) {
  const random = new Random(seed);
  const maker = new FormulaMaker(random, timeframes);
  const indicators = ["dyadic", "dyadic", "exact", "exact", "rounded", "rounded"].map((grade) => maker.add(grade));
  const alerts = [0, 1, 2, 3].map(() => maker.add("condition"));
  const options = { timeframes, indicators: indicators.map(writtenEntry), alerts: alerts.map(writtenEntry) };
  return { random, maker, indicators, alerts, options, trades: randomTrades(random, tradeCount) };
}

const delayed = (random, trades, mostMs, share) =>
  sortBy(trades, (trade) => msOf(trade) + (random.chance(share) ? random.below(mostMs) : 0));

/** The formulas' values in the highest revision of each final signal. */
function settledValues({ signals }) {
  const finals = signals.filter(({ is_final }) => is_final);
  return Object.fromEntries(
    finals.map(({ symbol, window, seq, indicators }) => [`${symbol} ${window.size} ${seq}`, indicators]),
  );
}

test.each(seeds(30))("formulas and alerts equal the evaluator, seed %i", (seed) => {
  const timeframes = [...TIMED, "tick(4)"];
  const { maker, indicators, alerts, options, trades } = draw(seed, timeframes);
  const bars = Object.fromEntries(timeframes.map((each) => [each, barsOfTrades(trades, each)]));
  const evaluator = new Evaluator(bars, maker.entries);
  const outcome = play(trades, options);
  for (const timeframe of timeframes) {
    const isOwn = ({ window }) => window.size === sizeOf(timeframe);
    for (const entry of indicators) {
      const near = (value) => expect.closeTo(value, 8 - Math.log10(Math.max(1, Math.abs(value))));
      const expected = evaluator
        .entry(entry.name, timeframe)
        .map((value) => (Number.isNaN(value) ? undefined : entry.grade === "rounded" ? near(value) : value + 0));
      const actual = outcome.signals.filter(isOwn).map((signal) => signal.indicators[entry.name]);
      expect(actual, `${writtenEntry(entry)} on ${timeframe}`).toEqual(expected);
    }
    for (const entry of alerts) {
      const actual = outcome.alerts.filter((alert) => isOwn(alert) && alert.name === entry.name);
      expect(
        actual.map(({ window, close }) => [Date.parse(window.start), close]),
        `${writtenEntry(entry)} on ${timeframe}`,
      ).toEqual(evaluator.alerts(entry.name, timeframe).map(({ startMs, close }) => [startMs, close]));
    }
  }
  expect(outcome.encoded.alert).toBe(outcome.alerts.map((alert) => `${JSON.stringify(alert)}\n`).join(""));
});

test("the seeded formulas mostly have values, and their alerts fire", () => {
  const outcomes = seeds(10).map((seed) => play(draw(seed, TIMED).trades, draw(seed, TIMED).options));
  const valueCounts = outcomes.flatMap(({ signals }) =>
    signals.map(({ indicators }) => Object.keys(indicators).length),
  );
  expect(valueCounts.reduce((sum, count) => sum + count) / valueCounts.length).toBeGreaterThan(2.5);
  expect(outcomes.flatMap(({ alerts }) => alerts).length).toBeGreaterThan(300);
});

const KINDS = {
  "plain windows": {},
  "filled windows": { fill: "previous", maxFillBars: 3 },
  "odd lots": { volumeOnlyConditions: "I" },
};

describe.each(Object.entries(KINDS))("with %s", (_, kind) => {
  /** A second symbol moves the watermark on while the first is silent. */
  function drawMarket(seed, timeframes) {
    const drawn = draw(seed, timeframes, 200);
    const trades = sortBy([...drawn.trades, ...randomTrades(drawn.random, 100, "B")], msOf);
    const marked = trades.map((trade) => (drawn.random.chance(0.2) ? { ...trade, conditions: ["I"] } : trade));
    return { ...drawn, trades: marked, options: { ...drawn.options, ...kind, maxOutOfOrderMs: 500 } };
  }

  test.each(seeds(8))("late trades leave the alerts and values of the run in order of time, seed %i", (seed) => {
    const { random, options, trades } = drawMarket(seed, TIMED);
    const inOrder = play(trades, options);
    const arrivals = delayed(random, trades, 40_000, 0.2);
    // Some batches hold several trades, whose corrections are then published together.
    const batches = seed % 2 ? arrivals : batched(random, arrivals);
    const late = play(batches, { ...options, allowedLatenessMs: 45_000 }, () => random.chance(0.1));
    expect(late.rejects).toEqual([]);
    expect(standingAlerts(late.alerts)).toEqual(standingAlerts(inOrder.alerts));
    expect(settledValues(late)).toEqual(settledValues(inOrder));
  });

  test.each(seeds(4))("a symbol that lags behind the watermark has the same values, seed %i", (seed) => {
    const { options, trades } = drawMarket(seed, TIMED);
    const lagging = play(
      sortBy(trades, (trade) => msOf(trade) + (trade.symbol === "A" ? 5000 : 0)),
      { ...options, allowedLatenessMs: 20_000 },
    );
    const inOrder = play(trades, options);
    expect(lagging.rejects).toEqual([]);
    expect(settledValues(lagging)).toEqual(settledValues(inOrder));
    expect(standingAlerts(lagging.alerts)).toEqual(standingAlerts(inOrder.alerts));
  });

  test.each(seeds(4))("a snapshot anywhere changes no byte, seed %i", (seed) => {
    const { random, options, trades } = drawMarket(seed, [...TIMED, "tick(4)"]);
    const arrivals = delayed(random, trades, 30_000, 0.2);
    const all = { ...options, allowedLatenessMs: (seed % 2) * 10_000, emit: ["final", "close", "tick"][seed % 3] };
    expect(play(arrivals, all, () => random.chance(0.2)).encoded).toEqual(play(arrivals, all).encoded);
  });

  test.each(seeds(4))("previews change no final and no alert, and the last one equals its final, seed %i", (seed) => {
    const { options, trades } = drawMarket(seed, [...TIMED, "tick(4)"]);
    const patient = { ...options, maxOutOfOrderMs: 9000 };
    const [previewed, plain] = [play(trades, { ...patient, emit: seed % 2 ? "tick" : "close" }), play(trades, patient)];
    expect([settledValues(previewed), previewed.alerts]).toEqual([settledValues(plain), plain.alerts]);
    const previews = settledValues({
      signals: previewed.signals.map((each) => ({ ...each, is_final: !each.is_final })),
    });
    expect(Object.keys(previews).length).toBeGreaterThan(100);
    const finals = settledValues(plain);
    for (const [key, values] of Object.entries(previews)) if (key in finals) expect(values, key).toEqual(finals[key]);
  });
});

function batched(random, trades) {
  const lines = trades.map(({ kind, ...trade }) => `${JSON.stringify({ ...trade, time: msOf(trade) })}\n`);
  const batches = [];
  while (lines.length > 0) batches.push(lines.splice(0, 1 + random.below(30)).join(""));
  return batches;
}

test.each(seeds(8))("nothing reads the future: other trades after a time change nothing before it, seed %i", (seed) => {
  const { random, options, trades } = draw(seed, [...TIMED, "tick(4)"]);
  const cutMs = msOf(trades[100 + random.below(100)]);
  const others = trades.flatMap((trade) =>
    msOf(trade) < cutMs ? trade : random.chance(0.3) ? [] : { ...trade, price: trade.price * 2, size: 99 },
  );
  // With such a tolerance the engine knows the future before it publishes anything.
  const before = (tape) => {
    const { signals, alerts } = play(tape, { ...options, maxOutOfOrderMs: (seed % 2) * 3_600_000 });
    return [signals, alerts].map((records) => records.filter(({ window }) => Date.parse(window.end) < cutMs));
  };
  expect(before(others)).toEqual(before(trades));
  expect(settledValues(play(others, options))).not.toEqual(settledValues(play(trades, options)));
});

test.each(seeds(8))("a restore with one formula changed keeps the state of the others, seed %i", (seed) => {
  const { random, maker, options, trades } = draw(seed, TIMED);
  // No indicator can name an alert.
  maker.entries.length = options.indicators.length;
  const [oldIndicator, newIndicator, oldAlert, newAlert] = ["exact", "exact", "condition", "condition"].map(
    (grade, at) => {
      const entry = maker.add(grade, at < 2 ? "changed" : "changedAlert");
      maker.entries.pop();
      return writtenEntry(entry);
    },
  );
  const arrivals = delayed(random, trades, 8000, 0.2);
  const common = { ...options, allowedLatenessMs: (seed % 2) * 10_000, now: () => NOW_MS };
  const outcome = { signals: [], alerts: [] };
  function run(part, indicators, alerts, restore) {
    const engine = createEngine({ ...common, indicators, alerts, restore });
    engine.on("signal", ({ indicators: { changed, removed, ...kept }, ...signal }) =>
      outcome.signals.push({ ...signal, indicators: kept }),
    );
    engine.on("alert", (alert) => alert.name.startsWith("e") && outcome.alerts.push(alert));
    for (const trade of part) engine.trade(trade);
    return engine;
  }
  // What comes first moves the places of all the others.
  const first = run(
    arrivals.slice(0, 130),
    ["removed = sma(high, 7)@12s", ...options.indicators, oldIndicator],
    ["gone = close > open", ...options.alerts, oldAlert],
  );
  run(
    arrivals.slice(130),
    [...options.indicators, newIndicator],
    [...options.alerts, newAlert],
    first.snapshot(),
  ).end();
  const unchanged = play(arrivals, common);
  expect(settledValues(outcome)).toEqual(settledValues(unchanged));
  // The order among timeframes may depend on which reads which.
  const byTimeframe = ({ alerts }) => alerts.toSorted((a, b) => a.window.size.localeCompare(b.window.size));
  expect(byTimeframe(outcome)).toEqual(byTimeframe(unchanged));
});
