// What must hold for every kind of bar, on seeded tapes. Times are minutes here, so that a tape spans days.

import { describe, expect, test } from "vitest";
import { standingAlerts } from "../support/alerts.js";
import { MILLISECOND_NS } from "../support/events.js";
import { play } from "../support/play.js";
import { Random, seeds, sortBy } from "../support/random.js";

const MINUTE_MS = 60_000;
/** A Thursday. The tape crosses a month's end and London's change of the clocks. */
const FIRST_MS = Date.parse("2024-03-28T05:00:00Z");
const TOLERANCE_MS = 20 * MINUTE_MS;
const LONDON = {
  sessionTz: "Europe/London",
  sessionStarts: "01:30,13:00",
  sessionEnds: "12:00,22:10",
  align: "session",
};
const BASE = {
  maxOutOfOrderMs: TOLERANCE_MS,
  maxDriftMs: 86_400_000,
  quoteStaleAfterMs: 0,
};

const TIMED = {
  "sizes that are no multiples": { timeframes: "30m,50m,7h" },
  "the calendar": { timeframes: "10m,1d,1w,1mo" },
  "the calendar alone": { timeframes: "1d,1w,1mo", ...LONDON },
  sessions: { timeframes: "40m,1h,2h,1d", ...LONDON },
  "filled windows": { timeframes: "10m,20m,50m", fill: "previous", maxFillBars: 3 },
  "filled sessions": { timeframes: "20m,1h,1d", fill: "previous", ...LONDON },
  "odd lots": { timeframes: "10m,1h", volumeOnlyConditions: "I" },
  "odd lots and fills": { timeframes: "10m,30m,50m", volumeOnlyConditions: "I", fill: "previous", maxFillBars: 2 },
  "mid prices": { timeframes: "20m,30m,1d", barsFrom: "mid", ...LONDON },
};
const KINDS = {
  ...TIMED,
  "activity alone": { timeframes: "tick(3),volume(20),dollar(1500)" },
  "activity and odd lots": { timeframes: "1h,tick(2),volume(20)", volumeOnlyConditions: "I", ...LONDON },
  "ticks of bids": { timeframes: "tick(4)", barsFrom: "bid" },
};

function optionsOf(kind) {
  const largest = kind.timeframes.split(",").findLast((name) => /^\d+[mhd]$/.test(name));
  const indicators = `atr(3), sma(4), obv(), gap = sma(close - ${largest ? `hl2@${largest}` : "hl2[1]"}, 2)`;
  return { ...BASE, ...kind, indicators, alerts: "above = gap > 0, rising = close > open, falling = close < open" };
}

const msOf = ({ time }) => Number(time / MILLISECOND_NS);

/** No two events share a time. Sums of its prices and sizes are exact, so they do not depend on order. */
function tape(random, count = 700) {
  let timeMs = FIRST_MS;
  return Array.from({ length: count }, (_, id) => {
    timeMs += 1 + random.below((random.chance(0.04) ? 200 : 12) * MINUTE_MS);
    const event = { symbol: random.pick(["A", "A", "B"]), time: BigInt(timeMs) * MILLISECOND_NS };
    const price = 100 + random.below(64) / 4;
    if (random.chance(0.35))
      return { kind: "quote", ...event, bidPrice: price, askPrice: price + 1, bidSize: id, askSize: 1 };
    return {
      kind: "trade",
      ...event,
      price,
      size: 1 + random.below(9),
      id,
      conditions: random.chance(0.3) ? ["I"] : [],
    };
  });
}

const delayed = (random, events, mostMs, share = 1) =>
  sortBy(events, (event) => msOf(event) + (random.chance(share) ? random.below(mostMs) : 0));

/** The highest revision of each final record, without what depends on when it came. */
function finals(records, omitted = []) {
  const newest = new Map();
  for (const { ingest_ts, revision, ...record } of records.filter(({ is_final }) => is_final)) {
    const key = `${record.window.size} ${record.symbol} ${record.seq}`;
    expect(revision, key).toBe((newest.get(key)?.revision ?? -1) + 1);
    for (const field of omitted) delete record[field];
    newest.set(key, { revision, record });
  }
  return [...newest].sort(([a], [b]) => a.localeCompare(b)).map(([, { record }]) => record);
}

function expectSameFinals(actual, expected, omitted = []) {
  expect(actual.rejects).toEqual([]);
  expect(expected.bars.length).toBeGreaterThan(5);
  expect(finals(actual.bars, omitted)).toEqual(finals(expected.bars, omitted));
  expect(finals(actual.signals, omitted)).toEqual(finals(expected.signals, omitted));
  expect(expected.alerts).not.toEqual([]);
  expect(standingAlerts(actual.alerts)).toEqual(standingAlerts(expected.alerts));
}

describe.each(Object.entries(KINDS))("%s", (_, kind) => {
  const options = optionsOf(kind);

  test.each(seeds(3))("disorder within the tolerance changes nothing, and nor do copies of trades, seed %i", (seed) => {
    const random = new Random(seed);
    const events = tape(random);
    const copies = events.filter((event) => event.kind === "trade" && random.chance(0.1));
    const disordered = play(delayed(random, [...events, ...copies], TOLERANCE_MS), options);
    expect(disordered.encoded).toEqual(play(events, options).encoded);
  });

  test.each(seeds(3))("a snapshot anywhere changes no byte, seed %i", (seed) => {
    const random = new Random(seed);
    const events = delayed(random, tape(random, 400), 20 * TOLERANCE_MS, 0.2);
    const limits = { symbolTtlMs: 150 * MINUTE_MS, maxSymbols: 2, allowedLatenessMs: (seed % 2) * 100 * MINUTE_MS };
    const crowded = events.map((event) => (random.chance(0.03) ? { ...event, symbol: "C" } : event));
    const all = { ...options, ...limits, emit: ["final", "close", "tick"][seed % 3] };
    const [straight, restored] = [play(crowded, all), play(crowded, all, () => random.chance(0.15))];
    expect([restored.encoded, restored.rejects, restored.counts]).toEqual([
      straight.encoded,
      straight.rejects,
      straight.counts,
    ]);
  });

  test.each(["close", "tick"])("with emit %s the finals stay, and in order each equals its last preview", (emit) => {
    const events = tape(new Random(7), 400);
    const [previewed, plain] = [play(events, { ...options, emit }), play(events, options)];
    expectSameFinals(previewed, plain);
    const previews = new Map();
    let compared = 0;
    for (const { is_final, ...signal } of previewed.signals) {
      const key = `${signal.window.size} ${signal.symbol} ${signal.seq}`;
      if (!is_final) previews.set(key, signal);
      else if (previews.has(key) && ++compared) expect(previews.get(key)).toEqual(signal);
    }
    expect(compared).toBeGreaterThan(plain.signals.length / 3);
  });
});

describe.each(Object.entries(TIMED))("%s", (_, kind) => {
  test.each(seeds(4))("the highest revisions equal the run in order of time, seed %i", (seed) => {
    const random = new Random(seed);
    const events = tape(random);
    const options = { ...optionsOf(kind), allowedLatenessMs: 20 * 60 * MINUTE_MS };
    const late = play(delayed(random, events, 15 * 60 * MINUTE_MS, 0.15), options);
    expect(late.bars.some(({ revision }) => revision > 0)).toBe(true);
    // A revision keeps its first quote.
    expectSameFinals(late, play(events, options), ["imbalance", "imbalance_ratio"]);
  });
});

/** `sizeMs` must divide the sessions' starts and ends. */
function candlesOf(trades, sizeMs) {
  const candles = new Map();
  for (const { symbol, price, size, ...trade } of trades) {
    const startMs = msOf(trade) - (msOf(trade) % sizeMs);
    const first = { kind: "bar", symbol, time: BigInt(startMs) * MILLISECOND_NS, open: price, high: price, low: price };
    const candle = candles.get(`${symbol} ${startMs}`) ?? { ...first, volume: 0, count: 0 };
    const range = { high: Math.max(candle.high, price), low: Math.min(candle.low, price), close: price };
    candles.set(`${symbol} ${startMs}`, { ...candle, ...range, volume: candle.volume + size, count: candle.count + 1 });
  }
  return sortBy([...candles.values()], msOf);
}

const OF_OHLCV = Object.entries(TIMED).filter(([, kind]) => !kind.barsFrom && !kind.volumeOnlyConditions);
const BEYOND_OHLCV = ["vwap", "avg"];

describe.each(OF_OHLCV)("%s", (_, kind) => {
  const options = optionsOf(kind);
  /** Both symbols trade last, so that no flat bar depends on the other's trades. */
  function tradesOf(random) {
    const trades = tape(random).filter((event) => event.kind === "trade");
    const time = BigInt(Date.parse(`${new Date(msOf(trades.at(-1)) + 86_400_000).toISOString().slice(0, 10)}T10:01Z`));
    return [
      ...trades,
      ...["A", "B"].map((symbol) => ({ kind: "trade", symbol, time: time * MILLISECOND_NS, price: 1, size: 1 })),
    ];
  }

  test.each(seeds(3))("resampled candles equal their trades, also when they are replaced, seed %i", (seed) => {
    const random = new Random(seed);
    const trades = tradesOf(random);
    const candles = candlesOf(trades, 10 * MINUTE_MS).flatMap((candle) =>
      random.chance(0.3) ? [{ ...candle, high: 999, close: 500, volume: 1 }, candle, candle] : [candle],
    );
    const resampled = play(candles, { ...options, barsFrom: "bars", inputBarSize: "10m" }, () => random.chance(0.1));
    expectSameFinals(resampled, play(trades, options), BEYOND_OHLCV);
  });

  test.each(seeds(3))("preloaded candles and then trades equal the trades alone, seed %i", (seed) => {
    const random = new Random(seed);
    const trades = tradesOf(random);
    const cutMs = 10 * MINUTE_MS * Math.floor(msOf(trades[150 + random.below(150)]) / (10 * MINUTE_MS));
    const candles = candlesOf(
      trades.filter((trade) => msOf(trade) < cutMs),
      10 * MINUTE_MS,
    );
    const preloads = ["B", "A"].flatMap((symbol) => {
      const own = candles.filter((candle) => candle.symbol === symbol);
      const preload = (part) => (engine) => engine.preload(symbol, part, { timeframe: "10m" });
      return [preload(own.slice(0, 40).reverse()), preload(own.slice(20))];
    });
    const live = trades.filter((trade) => msOf(trade) >= cutMs);
    const preloaded = play([...preloads, ...live], { ...options, allowedLatenessMs: (seed % 2) * MINUTE_MS }, () =>
      random.chance(0.1),
    );
    expect(preloaded.barCountAfterStep[preloads.length - 1]).toBe(0);
    const after = ({ bars, signals, alerts, rejects }) => {
      const isLive = ({ window }) => Date.parse(window.end) > cutMs;
      return { bars: bars.filter(isLive), signals: signals.filter(isLive), alerts: alerts.filter(isLive), rejects };
    };
    expectSameFinals(after(preloaded), after(play(trades, options)), BEYOND_OHLCV);
  });
});
