// No argument breaks an engine, and nothing vanishes in silence.
import { execFileSync } from "node:child_process";
import { afterEach, describe, expect, test, vi } from "vitest";
import { compute, createEngine, TidemarkError } from "../../host/index.js";
import { createSignalStream } from "../../host/library/stream.js";
import { closes, NOW_MS, play, START_MS, trade } from "../support/play.js";
import { Random, seeds } from "../support/random.js";

afterEach(() => vi.restoreAllMocks());

class Own extends Error {}

const fail = () => {
  throw new Own();
};

function oddValues(engine) {
  const cyclic = {};
  cyclic.self = cyclic;
  return [
    ...[undefined, null, true, Number.NaN, -1, 1e308, 2n ** 70n, "", "x".repeat(70_000), "\ud800", Symbol("s")],
    ...[[], [cyclic], [null], new Array(3), {}, cyclic, Object.create(null), new Date(Number.NaN), new Map()],
    ...[() => {}, new ArrayBuffer(8), new Float64Array(2), new Proxy({}, { get: fail, has: fail, ownKeys: fail })],
    ...[{ toString: fail }, { toJSON: fail }, { valueOf: fail }, { toString: () => void engine.snapshot() }],
  ];
}

const GOOD = {
  trade: { price: 1, size: 1, id: 1, venue: "V", conditions: ["@"] },
  quote: { bidPrice: 1, bidSize: 1, askPrice: 2, askSize: 1, bids: undefined },
  bar: { open: 1, high: 1, low: 1, close: 1, volume: 1, vwap: 1, count: 1, source: "s", isFinal: true },
};
const METHODS = [
  "trade",
  "quote",
  "bar",
  "preload",
  "latest",
  "symbolId",
  "writeColumns",
  "on",
  "off",
  "onEncoded",
  "csvHeader",
];

test.each(seeds(8))("odd arguments give a reject or our own error, and change no other symbol, seed %i", (seed) => {
  const random = new Random(seed);
  const options = { now: () => NOW_MS, indicators: "rsi(3)", maxOutOfOrderMs: 0 };
  const signals = [];
  const engine = createEngine(options)
    .on("reject", () => {})
    .on("signal", (signal) => signal.symbol === "A" && signals.push(signal));
  const odd = () => random.pick(oddValues(engine));
  const attempt = (call) => {
    try {
      call();
    } catch (error) {
      if (!(error instanceof TidemarkError || error instanceof Own)) throw error;
    }
  };
  const trades = closes(Array.from({ length: 300 }, () => 10 + random.below(5)));
  engine.trade(trade("B", -10));
  engine.bar({ symbol: "B", time: START_MS - 120_000, close: 1 });
  for (const good of trades) {
    engine.trade(good);
    const kind = random.pick(Object.keys(GOOD));
    // It is late, so that its dead letter is written from within the core.
    const event = { symbol: "B", time: START_MS - 600_000, ...GOOD[kind], extra: 0 };
    const field = random.pick(Object.keys(event));
    if (random.chance(0.2)) Object.defineProperty(event, field, { get: random.pick([fail, () => engine.snapshot()]) });
    else event[field] = odd();
    attempt(() => engine[kind](event));
    attempt(() => engine.preload("B", [event]));
    attempt(() => engine[random.pick(METHODS)](random.pick([odd(), odd(), "B"]), odd(), odd()));
    attempt(() => compute(random.pick([odd(), [1, 2]]), random.pick([odd(), "sma(2)"])));
    attempt(() =>
      createEngine(random.pick([odd(), { [random.pick(["restore", "now", "indicators", "timeframes"])]: odd() }])),
    );
  }
  engine.end();
  expect(signals).toEqual(play(trades, options).signals);
});

describe("a reject", () => {
  test.each([
    [null, "is not an event object"],
    [{ symbol: "A", price: 1, size: 1 }, "time is missing"],
    [{ symbol: "A", time: START_MS, size: 1 }, "price is missing"],
    [{ time: START_MS, price: 1, size: 1 }, "symbol is missing"],
    [{ symbol: {}, time: START_MS, price: 1, size: 1 }, "symbol is not"],
    [{ symbol: "A", time: NOW_MS + 1e10, price: 1, size: 1 }, "maxFutureMs"],
  ])("of %j names its cause, and options by their names", (event, cause) => {
    const messages = [];
    createEngine({ now: () => NOW_MS })
      .on("reject", ({ message }) => messages.push(message))
      .trade(event);
    expect(messages).toEqual([expect.stringContaining(cause)]);
    expect(messages[0]).not.toContain("TA_");
  });

  test("that nobody listens for gives one warning for its reason", () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const [listener, engine] = [vi.fn(), createEngine()];
    engine.on("reject", listener).trade(null);
    engine.off("reject", listener);
    for (const event of [
      trade("A", 50),
      trade("A", 60),
      trade("A", 0),
      trade("A", 1),
      trade("A", 61, -1),
      trade("A", 62, -1),
    ])
      engine.trade(event);
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining("rejected as late"), "TidemarkWarning"],
      [expect.stringContaining("rejected as invalid"), "TidemarkWarning"],
    ]);
  });

  test("in a stream gives a warning only if the stream has no listener", () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    createSignalStream()
      .on("reject", () => {})
      .write("{\n");
    expect(warn).not.toHaveBeenCalled();
    createSignalStream().write("{\n");
    expect(warn).toHaveBeenCalledOnce();
  });
});

test.each([
  ["trades", 1],
  ["bars", 0],
])("with bars from %s, input bars after a preload give %i warning that they start cold", (barsFrom, count) => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const engine = createEngine({ timeframes: "1m", barsFrom });
  engine.preload("A", [{ time: START_MS, close: 1 }]);
  for (const minutes of [1, 2]) engine.bar("A", { time: START_MS + minutes * 60_000, close: 1 });
  expect(warn.mock.calls.map(([message]) => message)).toEqual(
    Array(count).fill(expect.stringContaining("does not warm")),
  );
});

describe("dispose", () => {
  test("ends the engine without publishing, also from a listener, and may be repeated", () => {
    const seen = [];
    const engine = createEngine().on("candle", ({ close }) => {
      seen.push(close);
      engine[Symbol.dispose]();
    });
    for (const event of closes([1, 2])) engine.trade(event);
    engine.end();
    engine.dispose();
    expect(seen).toEqual([1]);
    expect(() => engine.trade(trade("A", 9))).toThrow("the engine has been disposed of");
  });

  test("frees an engine that is still referred to, and the limit of live engines has a clear error", () => {
    const program = `
      import { createEngine } from ${JSON.stringify(new URL("../../dist/host/index.js", import.meta.url).href)};
      const engines = [];
      try { while (engines.length < 500) engines.push(createEngine()); } catch (error) { console.log(error.message); }
      for (const engine of engines) engine.dispose();
      while (engines.length < 100) { engines.push(createEngine()); engines.at(-1).dispose(); }
      console.log(engines.length);`;
    // Each engine reserves 10 GiB, so this is room for a few.
    const script = `ulimit -v ${100 * 2 ** 20} && exec "$0" --input-type=module --eval "$1"`;
    expect(execFileSync("bash", ["-c", script, process.execPath, program], { encoding: "utf8" })).toMatch(
      /^there is no room for another engine: .* dispose\(\) .*\n100\n$/,
    );
  });
});
