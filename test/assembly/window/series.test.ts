// The rules of each kind of series, on cases that are small enough to work out by hand.

import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MAX_WAITING_TRADES_PER_SYMBOL } from "../../../assembly/layout.js";
import { createEngine } from "../../../host/index.js";
import {
  advanceTo,
  at,
  closes,
  describeBothWays,
  inputBar,
  line,
  NOW_MS,
  outline,
  play,
  quote,
  reasons,
  textAt,
  trade,
} from "../../support/play.js";
import { Random, seeds } from "../../support/random.js";

const DAY_SECONDS = 86_400;
const REGULAR = { align: "session", sessionStarts: "09:30", sessionEnds: "16:00" };
const ohlcv = ({ o, h, l, c, v }) => [o, h, l, c, v];
const daily = (time, close, more = {}) => ({ kind: "bar", symbol: "A", time, close, ...more });
const dateOf = (text) => Date.parse(text) / 86_400_000;

describeBothWays("sessions", (run) => {
  test("the last hour is cut short, and the day is final at the close plus the tolerance", () => {
    const steps = [trade("A", -1), trade("A", 0), trade("A", 23_399), trade("A", 23_401.9), trade("B", 23_402)];
    const { bars, counts, barCountAfterStep } = run(steps, { ...REGULAR, timeframes: "1h,1d" });
    expect(
      bars.map(({ window, count }) => [window.size, window.start.slice(11, 16), window.end.slice(11, 16), count]),
    ).toEqual([
      ["PT1H", "14:30", "15:30", 1],
      ["PT1H", "20:30", "21:00", 1],
      ["P1D", "14:30", "21:00", 2],
    ]);
    expect([barCountAfterStep, counts.ignored, bars[2].seq]).toEqual([[0, 0, 1, 1, 3], 3, dateOf("2026-03-02")]);
  });

  test("a currency day that starts on Sunday is Monday", () => {
    const sunday = { kind: "trade", symbol: "A", time: "2026-03-01T22:00:00Z", price: 1, size: 1 };
    const { bars } = run([sunday], { align: "session", sessionStarts: "17:00", timeframes: "1d,1w" });
    expect(bars.map(({ seq, window }) => [seq, window.start, window.end])).toEqual([
      [dateOf("2026-03-02"), "2026-03-01T22:00:00Z", "2026-03-02T22:00:00Z"],
      [(dateOf("2026-03-02") + 3) / 7, "2026-03-01T22:00:00Z", "2026-03-08T21:00:00Z"],
    ]);
  });

  test("a trade is late by the smallest timeframe, and revises a larger window that has ended within it", () => {
    const steps = [trade("A", 10), trade("A", 310), trade("A", 299), trade("A", 170)];
    const outcome = run(steps, { timeframes: "3m,5m" });
    expect(outcome.bars.map(({ window, count, revision }) => `${window.size} x${count} r${revision}`)).toEqual([
      "PT3M x1 r0",
      "PT5M x1 r0",
      "PT5M x2 r1",
      "PT3M x2 r0",
      "PT5M x1 r0",
    ]);
    expect(reasons(outcome)).toEqual(["late"]);
  });

  test("a day remembers ids for an hour", () => {
    const first = trade("A", 0, 10, 1, { id: 1 });
    const { counts } = run([first, trade("A", 3500), first, trade("A", 3700), first], { timeframes: "1d" });
    expect([counts.duplicate, counts.accepted]).toEqual([1, 4]);
  });
});

describeBothWays("activity bars", (run) => {
  test("a trade is never split, and the unfinished bar is not published", () => {
    const steps = [
      trade("A", 1, 10, 4),
      trade("A", 2, 12, 30),
      trade("A", 3, 9, 9),
      trade("A", 4, 8, 1),
      trade("A", 5, 7, 9),
    ];
    const { bars } = run(steps, { timeframes: "volume(1e1)" });
    expect(bars.map(ohlcv)).toEqual([
      [10, 12, 10, 12, 34],
      [9, 9, 8, 8, 10],
    ]);
    expect(bars[0]).toMatchObject({
      event_ts: textAt(2),
      window: { size: "volume(10)", start: textAt(1), end: textAt(2) },
    });
  });

  test("sizes that reach the threshold as decimals do", () => {
    const { bars } = run(
      [0.7, 0.1, 0.2, 0.01, 0.09].map((size, second) => trade("A", second, 1, size)),
      { timeframes: "volume(0.8)" },
    );
    expect(bars.map(({ count }) => count)).toEqual([2]);
  });

  test("bars of one instant count by arrival, and have keys of their own", () => {
    const steps = [trade("A", 2, 5), ...[1, 2, 3].map((price) => trade("A", 1, price))];
    const { bars } = run(steps, { timeframes: "tick(1),volume(1)" });
    const ticks = bars.filter(({ window }) => window.size === "tick(1)");
    expect(ticks.map(({ c, seq }) => [c, Math.floor(seq / 1000) - Number(at(1) / 1_000_000n)])).toEqual([
      [1, 0],
      [2, 1],
      [3, 2],
      [5, 1000],
    ]);
    expect(new Set(bars.map(({ seq }) => seq)).size).toBe(8);
  });

  test("a trade behind the watermark joins the forming bar, unless it is late", () => {
    const steps = [
      trade("A", 1, 1),
      trade("A", 2, 2),
      trade("A", 5, 5),
      trade("B", 10),
      trade("A", 1.5, 9),
      trade("A", 4, 4),
    ];
    const strict = run(steps, { timeframes: "tick(2)" });
    expect([strict.bars.map(({ o, c }) => [o, c]), reasons(strict)]).toEqual([
      [
        [1, 2],
        [4, 5],
      ],
      ["late"],
    ]);
    const { bars } = run(steps, { timeframes: "tick(2)", allowedLatenessMs: 60_000 });
    expect(bars.map(({ o, c, revision, window }) => [o, c, revision, window.start])).toEqual([
      [1, 2, 0, textAt(1)],
      [9, 5, 0, textAt(2)],
    ]);
  });

  test("a signal has the last quote before its last trade, however many follow within the second", () => {
    const steps = [
      quote("A", 1.1, 1, 2),
      quote("A", 1.2, 3, 4),
      trade("A", 1.3),
      quote("A", 1.3, 5, 6),
      quote("A", 1.4, 7, 8),
    ];
    expect(run(steps, { timeframes: "tick(1)" }).signals[0].imbalance).toMatchObject({ bid_px: 3 });
  });
});

test("at the limit of waiting trades the oldest are taken early, and one that would go before them is rejected", () => {
  const engine = createEngine({ timeframes: "tick(1000)", now: () => NOW_MS });
  const [bars, rejects] = [[], []];
  engine.on("bar", (bar) => bars.push(bar)).on("reject", (reject) => rejects.push(reject));
  const rows = MAX_WAITING_TRADES_PER_SYMBOL + 2000;
  const [first, ones] = [at(0), new Float64Array(rows).fill(1)];
  const timeNs = new BigInt64Array(rows).map((_, row) => first + BigInt(row));
  engine.writeColumns({ symbolId: new Uint32Array(rows).fill(engine.symbolId("A")), timeNs, price: ones, size: ones });
  expect(bars).toHaveLength(2);
  for (const time of [first + 1998n, first + 1999n]) engine.trade({ symbol: "A", time, price: 1, size: 1 });
  expect(rejects).toMatchObject([{ reason: "limit", message: expect.stringContaining("out of order by more than") }]);
});

describeBothWays("bars from quotes", (run) => {
  test("sizes are optional, trades are ignored, and an empty side makes no price", () => {
    const sizeless = [
      { kind: "quote", symbol: "A", time: at(0.1), bidPrice: 1, askPrice: 3 },
      line({ symbol: "A", time: textAt(0.2), bid: 3, ask: 5 }),
    ];
    const steps = [...sizeless, quote("A", 0.3, 0, 9), trade("A", 0.4, 100)];
    const { bars, counts } = run(steps, { barsFrom: "mid" });
    expect([bars, counts.ignored]).toMatchObject([[{ o: 2, c: 4, v: 0, count: 2, vwap: null, avg: 3 }], 1]);
    expect(run(steps, { barsFrom: "ask" }).bars).toMatchObject([{ o: 3, c: 9, count: 3 }]);
    expect(reasons(run(sizeless))).toEqual(["invalid", "invalid"]);
  });

  test("a late quote is a dead letter", () => {
    expect(
      reasons(run([quote("A", 0, 1, 2), quote("A", 9, 1, 2), quote("A", 0.5, 1, 2)], { barsFrom: "bid" })),
    ).toEqual(["late"]);
  });
});

describeBothWays("resampling", (run) => {
  const FIVES = { barsFrom: "bars", timeframes: "5m" };

  test("a window is final with the bar that completes it, with a later one, or at the end", () => {
    const steps = [0, 4, 5, 11].map((minute) => inputBar("A", 60 * minute, 10 + minute, 1));
    const { bars, signals, barCountAfterStep } = run([...steps, quote("A", 5000, 1, 2)], FIVES);
    expect(bars.map(ohlcv)).toEqual([
      [10, 14, 10, 14, 2],
      [15, 15, 15, 15, 1],
      [21, 21, 21, 21, 1],
    ]);
    expect([barCountAfterStep, signals.map(({ event_ts }) => event_ts)]).toEqual([
      [0, 1, 1, 2, 2],
      [300, 600, 900].map(textAt),
    ]);
  });

  test("a bar that lies across two windows, or over the one before, is rejected", () => {
    const outcome = run([inputBar("A", 270, 1, 1), inputBar("A", 300, 1, 1), inputBar("A", 310, 1, 1)], FIVES);
    expect(outcome.rejects.map(({ message }) => message)).toEqual([
      expect.stringContaining("within one window"),
      expect.stringContaining("before the one before it ends"),
    ]);
  });

  test("hours that are counted from the opening make the day, although the last is short", () => {
    const hours = Array.from({ length: 8 }, (_, hour) => inputBar("A", 3600 * hour, hour + 1, 1));
    const { bars, counts, barCountAfterStep } = run(hours, {
      ...REGULAR,
      barsFrom: "bars",
      inputBarSize: "1h",
      timeframes: "1d",
    });
    expect([bars.map(ohlcv), counts.ignored, barCountAfterStep[6]]).toEqual([[[1, 7, 1, 7, 7]], 1, 1]);
  });

  test("days go into weeks and months by their date, wherever their midnight is", () => {
    const days = ["03-30", "03-31", "04-01", "04-06"].map((day, index) =>
      daily(`2026-${day}T00:00:00+05:30`, index + 1),
    );
    const { bars } = run(days, { barsFrom: "bars", inputBarSize: "1d", timeframes: "1w,1mo" });
    expect(bars.map(({ window, o, c }) => [window.size, window.start.slice(0, 10), o, c])).toEqual([
      ["P1M", "2026-03-01", 1, 2],
      ["P1W", "2026-03-30", 1, 3],
      ["P1W", "2026-04-06", 4, 4],
      ["P1M", "2026-04-01", 3, 4],
    ]);
  });
});

describeBothWays("input bars of a day or more", (run) => {
  test.each([
    "T00:00:00Z",
    "T00:00:00+01:00",
    "T00:00:00+05:30",
    "T00:00:00+09:00",
    "T00:00:00+13:00",
    "T00:00:00-05:00",
    "T09:30:00-05:00",
    "T09:15:00+05:30",
  ])("a day that starts at %s has its date as seq", (time) => {
    const { signals } = run([daily(`2026-03-02${time}`, 1)], { inputBarSize: "1d" });
    expect(signals).toMatchObject([{ seq: dateOf("2026-03-02"), window: { size: "PT24H" } }]);
  });

  test("the sessions settle a start that could be of either date", () => {
    const { signals } = run([daily("2026-07-02T00:00:00+09:30", 1)], {
      inputBarSize: "1d",
      sessionTz: "Australia/Adelaide",
    });
    expect(signals[0].seq).toBe(dateOf("2026-07-02"));
  });

  test("months have their own lengths, and the newest can be replaced", () => {
    const months = [
      daily("2024-01-01T00:00:00Z", 1),
      daily("2024-02-01T00:00:00Z", 2),
      daily("2024-02-01T00:00:00Z", 3),
    ];
    expect(
      run(months, { inputBarSize: "1mo" }).signals.map(({ seq, window, revision }) => [
        seq,
        window.size,
        window.end.slice(0, 10),
        revision,
      ]),
    ).toEqual([
      [648, "P1M", "2024-02-01", 0],
      [649, "P1M", "2024-03-01", 0],
      [649, "P1M", "2024-03-01", 1],
    ]);
  });

  test("a close stands for the other prices only where all three are absent", () => {
    const lines = [{ close: 5 }, { close: 6, high: 7 }].map((prices, minute) =>
      line({ symbol: "A", time: textAt(60 * minute), ...prices }),
    );
    const outcome = run(lines, { indicators: "donchian(1)" });
    expect([Object.values(outcome.signals[0].indicators), reasons(outcome)]).toEqual([[5, 5, 5], ["invalid"]]);
  });
});

describeBothWays("fills", (run) => {
  const FILL = { fill: "previous" };

  test("empty windows are flat at the last close, from a symbol's first bar to the input's last window", () => {
    const { bars, signals } = run([trade("A", 0, 7), trade("B", 2), trade("B", 3.5)], { ...FILL, timeframes: "1s,1m" });
    expect(outline(bars)).toEqual(["A 0 x1", "A 1 x0", "A 2 x0", "B 2 x1", "A 3 x0", "B 3 x1", "A 0 x1", "B 0 x2"]);
    expect([bars[1], signals[2]]).toMatchObject([
      { o: 7, h: 7, l: 7, c: 7, v: 0, vwap: null },
      { vol_realized: { w60s: 0 } },
    ]);
  });

  test("a gap of years gives no more than the limit", () => {
    const steps = [trade("A", -3000 * DAY_SECONDS), trade("A", 0)];
    expect(run(steps, { ...FILL, timeframes: "100ms", maxFillBars: 50, symbolTtlMs: 0 }).bars).toHaveLength(52);
  });

  test("none lies outside the session, and advanceTo brings them", () => {
    const { bars } = run([trade("A", 20_000), advanceTo(DAY_SECONDS + 3600)], {
      ...FILL,
      ...REGULAR,
      timeframes: "1h",
    });
    expect(outline(bars)).toEqual(["A 18000 x1", "A 21600 x0", "A 86400 x0"]);
  });

  test("a late trade corrects a flat bar, and those after it follow", () => {
    const { bars } = run([trade("A", 0, 7), trade("A", 5, 9), trade("A", 1.5, 8)], {
      ...FILL,
      allowedLatenessMs: 9000,
    });
    expect(bars.filter(({ revision }) => revision > 0).map(({ o, c, count }) => [o, c, count])).toEqual([
      [8, 8, 1],
      [8, 8, 0],
    ]);
  });
});

describeBothWays("odd lots", (run) => {
  const odd = (seconds, price, size) => trade("A", seconds, price, size, { conditions: ["@", "I"] });

  test("add to volume, count and VWAP, and alone give no bar but count in the larger one", () => {
    const { bars } = run([odd(0.1, 20, 1), trade("A", 0.2, 10, 3), odd(1.5, 1, 4)], {
      volumeOnlyConditions: "I",
      timeframes: "1s,1m",
    });
    expect(bars.map((bar) => [...ohlcv(bar), bar.count, bar.vwap])).toEqual([
      [10, 10, 10, 10, 4, 2, 12.5],
      [10, 10, 10, 10, 8, 3, 6.75],
    ]);
  });
});

describeBothWays("negative prices", (run) => {
  const prices = [4, 2, -2, 0, 1, 2, 4, 8];

  test("are invalid unless allowed", () => {
    expect(reasons(run(closes(prices)))).toEqual(["invalid", "invalid"]);
  });

  test("make bars, and leave logarithms and ratios null for as long as they count", () => {
    const options = {
      allowNegativePrices: true,
      realizedVolWindow: 2,
      indicators: "roc(1) natr(2) mfi(2) sma(2)".split(" "),
    };
    const { signals } = run(closes(prices), options);
    const values = (key) => signals.map(({ indicators }) => indicators[key] ?? null);
    expect(values("sma(2)")).toEqual([null, 3, 0, -1, 0.5, 1.5, 3, 6]);
    expect(values("roc(1)")).toEqual([null, -50, null, null, null, 100, 100, 100]);
    expect(values("natr(2)")).toEqual([null, null, null, null, 175, 68.75, 42.1875, 35.546875]);
    expect(values("mfi(2)")).toEqual([null, null, null, null, null, 100, 100, 100]);
    expect(signals.map(({ vol_realized }) => vol_realized?.w60s ?? null)).toEqual([
      null,
      null,
      null,
      null,
      null,
      null,
      0,
      0,
    ]);
    expect(run([trade("A", 0, -3), trade("A", 0.5, -5)], options).bars.map(ohlcv)).toEqual([[-3, -3, -5, -5, 2]]);
  });
});

describeBothWays("history", (run) => {
  const candles = (count, stepSeconds, endSeconds = 0) =>
    Array.from({ length: count }, (_, index) => ({
      time: at(endSeconds - (count - index) * stepSeconds),
      close: 100 + index,
      volume: 1,
    }));
  const preload = (symbol, list, timeframe) => (engine) => engine.preload(symbol, list, { timeframe });

  test("the first live bar has warm indicators, however old the candles are", () => {
    const old = candles(300, 60, -900 * DAY_SECONDS);
    const outcome = run([preload("A", old, "1m"), trade("B", 0), trade("A", 1, 400)], {
      timeframes: "1m",
      indicators: "sma(3)",
    });
    expect(outcome.signals[0]).toMatchObject({ symbol: "A", rsi14: 100, indicators: { "sma(3)": 399 } });
    expect([outcome.counts.read, outcome.watermarkAfterStep[0]]).toEqual([2, undefined]);
  });

  test("days and then minutes count once each, and a trade before their end is late", () => {
    const midnight = -14.5 * 3600;
    const steps = [
      preload("A", candles(3, DAY_SECONDS, midnight), "1d"),
      preload("A", candles(2000, 60), "1m"),
      trade("A", -1),
      trade("A", 0, 1),
    ];
    const outcome = run(steps, { timeframes: "1m,1d", indicators: "sma(4)" });
    expect(outcome.bars[1]).toMatchObject({ window: { size: "P1D" }, o: 1230, h: 2099, c: 1, v: 871 });
    expect([outcome.signals[1].indicators, reasons(outcome)]).toEqual([{ "sma(4)": 76 }, ["late"]]);
  });

  test("a symbol that is preloaded while others are live publishes nothing until its trades come", () => {
    const steps = [trade("B", 600), preload("A", candles(2, 60, 120), "1m"), trade("A", 130)];
    const { bars } = run(steps, { timeframes: "5m" });
    expect(bars[0]).toMatchObject({ symbol: "A", o: 100, c: 10, v: 3, revision: 0 });
  });
});

test("preload refuses what it cannot use, and a bad candle changes nothing", () => {
  const engine = createEngine({ timeframes: "5m" });
  const good = { time: at(0), close: 1 };
  expect(() => engine.preload("A", [good], { timeframe: "2m" })).toThrow(
    "candles of 2m make up none of the timeframes (5m)",
  );
  expect(() => engine.preload("A", [good, { time: at(60), close: -1 }])).toThrow(
    /^preload: candle 1: .* must be above 0/,
  );
  expect(() => engine.preload("A", [good, null])).toThrow("candle 1: record is not an event object");
  expect([engine.preload("A", [good]), engine.preload("A", [good])]).toEqual([1, 0]);
  engine.trade(trade("A", 100));
  expect(() => engine.preload("A", [{ time: at(60), close: 1 }])).toThrow("history must come first");
});

test.each(seeds(20))("a restore changes no outcome at the limit of symbols, seed %i", (seed) => {
  const random = new Random(seed);
  let seconds = 0;
  const tradeLine = () => {
    seconds += random.pick([0, 0.5, 3, 30]);
    return line({ symbol: random.pick("ABCD"), time: textAt(seconds), price: 1, size: 1 });
  };
  const batches = Array.from({ length: 12 }, () => Array.from({ length: 1 + random.below(4) }, tradeLine).join(""));
  const options = { maxSymbols: 2, emit: "tick", symbolTtlMs: 10_000 };
  const [straight, restored] = [play(batches, options), play(batches, options, () => true)];
  expect(reasons(straight)).toContain("limit");
  expect([restored.encoded, restored.rejects]).toEqual([straight.encoded, straight.rejects]);
});

test("a timeframe that a restore adds starts with its first whole window, and a fixed setting cannot change", () => {
  const before = createEngine({ timeframes: "3m" });
  before.trade(trade("A", 10));
  const restore = before.snapshot();
  const [after, bars] = [createEngine({ timeframes: "3m,5m,tick(2)", restore }), []];
  after.on("bar", ({ window, count }) => window.size !== "PT3M" && bars.push([window.size, window.start, count]));
  for (const seconds of [20, 310]) after.trade(trade("A", seconds));
  after.end();
  expect(bars).toEqual([
    ["tick(2)", textAt(20), 2],
    ["PT5M", textAt(300), 1],
  ]);
  expect(() => createEngine({ timeframes: "3m", align: "session", restore })).toThrow('align was "epoch"');
  expect([restore[11], createEngine({ timeframes: "3m,5m" }).snapshot()[11]]).toEqual([1, 2]);
});

describe("the library warns once", () => {
  function warningsOf(steps, options) {
    const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    onTestFinished(() => spy.mockRestore());
    play(steps, options);
    return spy.mock.calls.map(([message]) => message);
  }
  const barsEvery = (seconds) => Array.from({ length: 50 }, (_, index) => inputBar("A", index * seconds, 1, 1));

  test.each([
    ["of input bars alone", barsEvery(60), { timeframes: "5m" }, [/only been input bars/]],
    ["of quotes alone", [quote("A", 0, 1, 2)], { timeframes: "5m" }, [/only been quotes/]],
    ["of bars that lie far apart", barsEvery(300), {}, [/further apart than inputBarSize, which is 1m/]],
    ["and not without cause", [trade("A", 0), ...barsEvery(60)], { timeframes: "5m" }, []],
  ])("%s", (_, steps, options, patterns) => {
    expect(warningsOf(steps, options)).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
  });
});
