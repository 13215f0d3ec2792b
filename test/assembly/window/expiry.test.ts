import { describe, expect, test } from "vitest";
import { envelope } from "../../support/market.js";
import { line, outline, play, quote, trade } from "../../support/play.js";
import { Random, seeds } from "../../support/random.js";

const EMITS = ["final", "close", "tick"];
const TTL = { symbolTtlMs: 300_000 };

const lines = (events) => events.map((event) => line(envelope(event)));
const finals = (records) => records.filter(({ is_final }) => is_final);
const refused = ({ rejects }) => rejects.map(({ reason, symbol }) => `${symbol} ${reason}`);

/** Each way takes batches of events. */
const WAYS = {
  "in the given batches": (batches, options) =>
    play(
      batches.map(lines).map((batch) => batch.join("")),
      options,
    ),
  "in one batch": (batches, options) => play([lines(batches.flat()).join("")], options),
  "restored after every event": (batches, options) => play(lines(batches.flat()), options, () => true),
};

describe.each(EMITS.flatMap((emit) => Object.keys(WAYS).map((way) => [emit, way])))("emit %s, %s", (emit, way) => {
  const run = (batches, options = {}) => WAYS[way](batches, { ...TTL, emit, ...options });
  const averages = ({ signals }) =>
    finals(signals)
      .filter(({ symbol }) => symbol === "A")
      .map(({ ema }) => ema.ema12);

  test("a symbol that returns after its time to live starts cold", () => {
    expect(averages(run([[trade("A", 0, 10), trade("B", 1000), trade("A", 1001, 20)]]))).toEqual([10, 20]);
  });

  test("its last correction is published before it is forgotten", () => {
    const outcome = run(
      [
        [trade("A", 0, 10), trade("B", 5)],
        [trade("A", 0.5, 12), trade("B", 1000), trade("A", 1001, 20)],
      ],
      { allowedLatenessMs: 60_000 },
    );
    expect(averages(outcome)).toEqual([10, 12, 20]);
  });

  test("an expired symbol makes room for a new one", () => {
    const outcome = run([[trade("A", 0), trade("B", 1000)], [trade("C", 1000.5)]], { maxSymbols: 2 });
    expect(refused(outcome)).toEqual([]);
    expect(outline(finals(outcome.bars))).toEqual(["A 0 x1", "B 1000 x1", "C 1000 x1"]);
  });

  test("so does one whose correction is not published yet", () => {
    const outcome = run(
      [
        [trade("A", 0), trade("B", 5)],
        [trade("A", 0.5), trade("B", 1000), trade("C", 1000.5)],
      ],
      { maxSymbols: 2, allowedLatenessMs: 60_000 },
    );
    expect(refused(outcome)).toEqual([]);
    expect(outline(finals(outcome.bars)).sort()).toEqual(["A 0 x1", "A 0 x2", "B 1000 x1", "B 5 x1", "C 1000 x1"]);
  });

  test("so does one that only ever had a quote from before the time to live", () => {
    const outcome = run([[trade("B", 1000)], [quote("A", 0, 9, 11)], [trade("C", 1000.5)]], { maxSymbols: 2 });
    expect(refused(outcome)).toEqual([]);
  });
});

/** Few events, far apart, and some far behind: symbols expire, return and meet the limit all the time. */
function thinMarket(random) {
  let seconds = 1000;
  return Array.from({ length: 400 }, () => {
    seconds += random.pick([0, 0.4, 1, 3, 40, 200]);
    const symbol = random.pick([..."ABCDEF"]);
    const time = seconds - random.pick([0, 0, 0, 5, 50, 299, 700]);
    return random.chance(0.3) ? quote(symbol, time, 9, 11) : trade(symbol, time, 1 + random.below(50));
  });
}

function newestFinals({ signals }) {
  const byWindow = finals(signals).map(({ symbol, window, ema, macd, rsi14, vwap }) => [
    `${symbol} ${window.size} ${window.start}`,
    { ema, macd, rsi14, vwap },
  ]);
  return Object.fromEntries(byWindow);
}

test.each(seeds(20))("who expires depends neither on emit, nor on batches, nor on a restore (seed %i)", (seed) => {
  const random = new Random(seed);
  const options = {
    ...TTL,
    maxSymbols: random.pick([3, 100]),
    allowedLatenessMs: random.pick([0, 60_000]),
    timeframes: random.pick([["1s"], ["1s", "1m"]]),
  };
  const records = lines(thinMarket(random));
  const oneByOne = play(records, options);
  expect(oneByOne.bars.length).toBeGreaterThan(50);
  for (const emit of EMITS) {
    const pieces = random.cut(Buffer.from(records.join("")));
    const straight = play(pieces, { ...options, emit });
    expect(refused(straight)).toEqual(refused(oneByOne));
    expect(newestFinals(straight)).toEqual(newestFinals(oneByOne));
    expect(play(pieces, { ...options, emit }, () => random.chance(0.3)).encoded).toEqual(straight.encoded);
  }
});
