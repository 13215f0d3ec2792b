import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { createEngine, createRing, RingWriter } from "../../host/index.js";
import { createSignalStream } from "../../host/library/stream.js";
import { randomMarket } from "../support/market.js";
import { apply, closes, NOW_MS, play, quote, START_MS, trade } from "../support/play.js";
import { Random, seeds } from "../support/random.js";

const minute = (index) => START_MS + index * 60_000;
const row = (index, close) => [minute(index), close, close, close, close, 1];

function watched(options) {
  const [candles, rejects, alerts] = [[], [], []];
  const engine = createEngine({ now: () => NOW_MS, ...options })
    .on("candle", (candle) => candles.push(candle))
    .on("alert", (alert) => alerts.push(alert))
    .on("reject", (letter) => rejects.push(letter));
  return { engine, candles, rejects, alerts };
}

const brief = ({ start, close, isFinal, indicators }) => [
  (start - START_MS) / 60_000,
  close,
  isFinal ? "final" : "forming",
  indicators.mean,
];

test("a candle has the bar, the chosen indicators and the fixed fields", () => {
  const { engine, candles } = watched({ timeframes: "1m", indicators: ["SMA(1)", "sma(2)"] });
  for (const event of [trade("A", 1, 10, 1), trade("A", 2, 14, 3), quote("A", 59, 13, 15, 3, 1)]) apply(engine, event);
  engine.end();
  expect(JSON.parse(JSON.stringify(candles))).toEqual([
    {
      ...{ symbol: "A", timeframe: "1m", start: minute(0), end: minute(1), isFinal: true, revision: 0 },
      ...{ open: 10, high: 14, low: 10, close: 14, volume: 4, vwap: 13, count: 2, indicators: { "sma(1)": 14 } },
      ...{ ema12: 14, ema26: 14, macd: 0, macdSignal: 0, macdHist: 0, rsi14: null, volRealized: null },
      ...{ bollMid: null, bollUpper: null, bollLower: null, vwapSession: 13, vwapWindow: 13 },
      ...{ spread: 2, bidPrice: 13, askPrice: 15, bidSize: 3, askSize: 1, imbalanceRatio: 0.5 },
    },
  ]);
  expect(candles[0].indicators["SMA(1)"]).toBe(14);
});

test.each(seeds(6))("candles say what bars and signals say, and latest is the newest of them, seed %i", (seed) => {
  const options = {
    ...{ timeframes: ["1s", "5s", "tick(7)"], indicators: ["rsi(3)", "b = bbands(4,2)"] },
    ...{ emit: seed % 2 ? "tick" : "close", maxOutOfOrderMs: 100, allowedLatenessMs: 5000 },
  };
  const events = randomMarket(new Random(seed), 1500).filter(({ kind }) => kind !== "bar");
  const { engine, candles } = watched(options);
  const newest = new Map();
  engine.on("candle", (candle) => {
    const key = JSON.stringify([candle.symbol, candle.timeframe]);
    if (candle.start >= (newest.get(key)?.start ?? 0)) newest.set(key, candle);
  });
  for (const [index, event] of events.entries()) {
    apply(engine, event);
    if (index % 10 === 0)
      expect([...newest.keys()].map((key) => engine.latest(...JSON.parse(key)))).toEqual([...newest.values()]);
  }
  engine.end();
  const { signals, bars } = play(events, options);
  expect(candles).toMatchObject(
    signals.map(({ symbol, window, is_final, revision, indicators, rsi14, macd, boll, vwap }) => ({
      ...{ symbol, start: Date.parse(window.start), isFinal: is_final, revision, indicators, rsi14 },
      ...{ macdHist: macd.hist, bollUpper: boll?.upper ?? null, vwapSession: vwap?.session ?? null },
    })),
  );
  const keyOf = (...values) => values.join();
  const known = new Set(
    candles.map(({ symbol, start, open, high, low, close, volume }) =>
      keyOf(symbol, start, open, high, low, close, volume),
    ),
  );
  expect(bars.length).toBeGreaterThan(50);
  expect(
    bars.filter(
      ({ symbol, window, o, h, l, c, v }) => !known.has(keyOf(symbol, Date.parse(window.start), o, h, l, c, v)),
    ),
  ).toEqual([]);
});

describe("latest", () => {
  test("is undefined until there is a candle, and takes the smallest timeframe that has one", () => {
    const { engine } = watched({ timeframes: ["1m", "1h"], indicators: { mean: "sma(2)" } });
    expect([engine.latest("A"), engine.latest(""), engine.latest("A".repeat(999))]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    engine.preload("A", [row(-150, 2), row(-90, 4)], { timeframe: "1h" });
    expect(engine.latest("A")).toMatchObject({ timeframe: "1h", close: 4, indicators: { mean: 3 } });
    engine.preload("A", [row(-30, 6), row(-29, 8)]);
    expect(engine.latest("A")).toMatchObject({ timeframe: "1m", close: 8, indicators: { mean: 7 } });
    expect(engine.latest("A", "60m")).toMatchObject({ timeframe: "1h", close: 4 });
    expect(() => engine.latest("A", "5m")).toThrow("latest takes one of the engine's timeframes: 1m, 1h");
  });

  test("holds for more symbols than a batch has rows, while symbols expire and listeners come and go", () => {
    const engine = createEngine({ indicators: { twice: "2 * close" }, symbolTtlMs: 60_000, maxOutOfOrderMs: 0 });
    const listener = () => {};
    for (let round = 0; round < 6; round++) {
      engine[round % 3 === 2 ? "off" : "on"]("columns", listener);
      const symbols = Array.from({ length: round % 2 ? 700 : 300 }, (_, at) => `S${round >> 1}.${at}`);
      for (const [at, symbol] of symbols.entries()) engine.trade(trade(symbol, round * 100, round + at + 1));
      engine.advanceTo(START_MS + round * 100_000 + 1000);
      expect(symbols.map((symbol) => engine.latest(symbol).indicators.twice)).toEqual(
        symbols.map((_, at) => 2 * (round + at + 1)),
      );
      // These rows are still in the ring when their symbols expire.
      for (const symbol of symbols) engine.trade(trade(symbol, round * 100 + 2));
    }
    expect(engine.latest("S0.0")).toBeUndefined();
  });

  test("may be called by a listener, and needs none", () => {
    const engine = createEngine({ alerts: "up = close > 11", maxOutOfOrderMs: 0 });
    const seen = [];
    engine.on("alert", ({ symbol }) => seen.push(engine.latest(symbol).close));
    for (const event of closes([10, 12, 9])) engine.trade(event);
    expect(seen).toEqual([12]);
  });
});

describe("ccxt's shapes", () => {
  test.each([
    ["a ticker", { bid: 9, bidVolume: 3, ask: 11, askVolume: 1, close: 10, info: {} }],
    [
      "an order book",
      {
        bids: [
          [9, 3],
          [8, 5],
        ],
        asks: [
          [11, 1],
          [12, 5],
        ],
        nonce: 1,
      },
    ],
  ])("a trade and %s, also through a stream", async (_, book) => {
    const events = [
      { symbol: "A", timestamp: START_MS, id: "7", price: 10, amount: 2, side: "buy", fee: undefined },
      { symbol: "A", timestamp: START_MS, id: "7", price: 10, amount: 2 },
      { symbol: "A", timestamp: START_MS + 1, ...book },
    ];
    const { engine, candles } = watched();
    for (const event of events) "price" in event ? engine.trade(event) : engine.quote(event);
    engine.end();
    expect(candles).toMatchObject([{ close: 10, volume: 2, bidPrice: 9, askPrice: 11, imbalanceRatio: 0.5 }]);
    expect(
      await Readable.from(events)
        .pipe(createSignalStream({ records: "candle" }))
        .toArray(),
    ).toEqual(candles);
  });

  test("a stream takes a candle for a bar, although it has a bid", async () => {
    const { engine, candles } = watched();
    engine.trade({ symbol: "A", time: START_MS, price: 10, size: 2 });
    engine.end();
    const stream = createSignalStream({ records: "candle", inputBarSize: "1s" });
    expect(await Readable.from(candles).pipe(stream).toArray()).toMatchObject([{ symbol: "A", close: 10, volume: 2 }]);
  });

  test("a row, a candle object, and a candle of another engine", () => {
    const [first, second] = [watched(), watched()];
    first.engine.bar("A", [minute(0), 10, 12, 9, 11, 100]);
    first.engine.bar("A", { timestamp: minute(1), open: 11, high: 13, low: 11, close: 12, volume: 50 });
    expect(first.candles).toMatchObject([
      { timeframe: "1m", start: minute(0), end: minute(1), open: 10, high: 12, low: 9, close: 11, volume: 100 },
      { start: minute(1), close: 12, volume: 50 },
    ]);
    for (const candle of first.candles) second.engine.bar(candle);
    expect(second.candles).toEqual(first.candles);
  });
});

describe.each([
  ["input bars", {}],
  ["a timeframe made of them", { barsFrom: "bars", timeframes: "1m" }],
])("forming %s", (_, source) => {
  const options = { ...source, indicators: { mean: "sma(2)" }, alerts: { dear: "close > 15" } };
  const FORMING = { isFinal: false };

  test("are provisional, until they come as final, a later one starts or the input ends", () => {
    const { engine, candles, alerts, rejects } = watched(options);
    engine.bar("A", row(0, 20), FORMING);
    engine.bar("A", row(0, 10));
    engine.bar("A", row(1, 30), FORMING);
    engine.bar("A", row(1, 12), FORMING);
    expect([brief(engine.latest("A")), engine.counts.accepted]).toEqual([[1, 12, "forming", 11], 1]);
    engine.bar({ symbol: "A", time: minute(2), close: 16, isFinal: false });
    expect(alerts).toEqual([]);
    engine.end();
    expect(candles.map(brief)).toEqual([
      [0, 20, "forming", undefined],
      [0, 10, "final", undefined],
      [1, 30, "forming", 20],
      [1, 12, "forming", 11],
      [1, 12, "final", 11],
      [2, 16, "forming", 14],
      [2, 16, "final", 14],
    ]);
    expect([alerts.map(({ close }) => close), rejects]).toEqual([[16], []]);
  });

  test("survive a snapshot", () => {
    const before = watched(options).engine;
    before.bar("A", row(0, 10), FORMING);
    const { engine, candles } = watched({ ...options, restore: before.snapshot() });
    engine.bar("A", row(1, 12), FORMING);
    expect(candles.map(brief)).toEqual([
      [0, 10, "final", undefined],
      [1, 12, "forming", 11],
    ]);
  });

  test("are rejected when they are stale or invalid, and the one that was forming stays", () => {
    const { engine, candles, rejects } = watched(options);
    engine.bar("A", row(0, 10));
    engine.bar("A", row(2, 12), FORMING);
    for (const bad of [row(0, 50), row(1, 50), row(2, Number.NaN), row(3, Number.NaN)]) engine.bar("A", bad, FORMING);
    engine.end();
    expect(rejects.map(({ reason }) => reason)).toEqual(["late", "late", "invalid", "invalid"]);
    expect(candles.filter(({ isFinal }) => isFinal).map(brief)).toEqual([
      [0, 10, "final", undefined],
      [2, 12, "final", 11],
    ]);
  });
});

test.each(seeds(8))("forming bars change no final one, in larger timeframes too, seed %i", (seed) => {
  const options = {
    barsFrom: "bars",
    timeframes: ["1m", "5m"],
    indicators: ["atr(3)", "x = ema(2)@5m"],
    fill: seed % 2 ? "none" : "previous",
  };
  const [random, plain, forming] = [new Random(seed), watched(options), watched(options)];
  for (let index = 0; index < 200; index += random.chance(0.1) ? 4 : 1) {
    const last = row(index, 10 + random.below(9));
    for (let shown = random.below(3); shown > 0; shown--) forming.engine.bar("A", row(index, 99), { isFinal: false });
    forming.engine.bar("A", last, { isFinal: random.chance(0.5) });
    plain.engine.bar("A", last);
  }
  for (const { engine } of [plain, forming]) engine.end();
  expect(forming.candles.filter(({ isFinal }) => isFinal)).toEqual(plain.candles);
});

test("a ring refuses a forming bar, which it would pass on as final", () => {
  const writer = new RingWriter(createRing());
  expect(() => writer.bar({ symbol: "A", time: START_MS, close: 1, isFinal: false })).toThrow("only finished bars");
});
