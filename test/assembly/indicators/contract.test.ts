// What holds for every indicator in the registry.
import { describe, expect, test } from "vitest";
import type { Engine, Signal } from "../../../host/index.js";
import { createEngine } from "../../../host/index.js";
import { CATALOGUE } from "../../../host/settings/generated/catalogue.js";
import { NOW_MS, play, trade } from "../../support/play.js";
import { exampleOf, expectSeries, flat, keysOf, seriesOf, signalsOf, walk } from "./series.js";

const PERIOD = 5;
const BARS = walk(60);
const TRADES = BARS.flatMap(({ o, h, l, c, v }, second) =>
  [o, h, l, c].map((price, index) => trade("A", second + index / 4, price, v / 4)),
);

/** The highest revision of each final signal, in time order. */
function settled(signals: Signal[]): Signal[] {
  const bySeq = new Map(signals.filter(({ is_final }) => is_final).map((signal) => [signal.seq, signal]));
  return [...bySeq.values()].sort((a, b) => a.seq - b.seq);
}

const valuesOf = (signals: Signal[]) => signals.map(({ indicators }) => indicators);

describe.each(CATALOGUE)("$name", (kind) => {
  const indicator = exampleOf(kind, PERIOD);
  const keys = keysOf(kind, indicator);
  const options = { indicators: [indicator], maxOutOfOrderMs: 0 };
  const clean = () => valuesOf(play(TRADES, options).signals);

  test.each([
    ["moving prices", BARS],
    ["flat prices", flat(60, 100.1, 5)],
    ["flat prices without volume", flat(60, 1e-8, 0)],
    ["moving prices without volume", BARS.map((bar) => ({ ...bar, v: 0 }))],
    ["prices that go flat", [...BARS, ...flat(60, 99.99, 0)]],
  ])("is silent until warm, and finite ever after, on %s", (_, bars) => {
    const warmBar = seriesOf(signalsOf(BARS, [indicator]), keys[0]).findIndex((value) => value !== null);
    expect(warmBar).toBeGreaterThanOrEqual(kind.parameters.some(({ least }) => least) ? PERIOD - 1 : 0);
    const finite = Object.fromEntries(keys.map((key) => [key, expect.toSatisfy(Number.isFinite)]));
    expect(valuesOf(signalsOf(bars, [indicator]))).toEqual(bars.map((_, bar) => (bar < warmBar ? {} : finite)));
  });

  test("is the same, or the same in proportion, at prices near 1e-10", () => {
    // A power of two changes no digit.
    const scale = 2 ** -40;
    const scaled = BARS.map(({ o, h, l, c, v }) => ({ o: o * scale, h: h * scale, l: l * scale, c: c * scale, v }));
    for (const key of keys) {
      const usual = seriesOf(signalsOf(BARS, [indicator]), key);
      const inProportion = usual.map((value) => value && value * (kind.name === "var" ? scale * scale : scale));
      expect([usual, inProportion]).toContainEqual(seriesOf(signalsOf(scaled, [indicator]), key));
    }
  });

  test("a preview changes no final, and the last one equals it", () => {
    const { signals } = play(TRADES, { ...options, emit: "tick" });
    const previews = new Map(signals.filter(({ is_final }) => !is_final).map((signal) => [signal.seq, signal]));
    expect(valuesOf(signals.filter(({ is_final }) => is_final))).toEqual(clean());
    expect(valuesOf([...previews.values()])).toEqual(clean());
  });

  test("a correction equals the clean run", () => {
    // Single trades, and the whole of one bar, come 12 s late.
    const delayOf = (index: number) => (index % 11 === 3 || index >> 2 === 30 ? 48.5 : 0);
    const order = [...TRADES.keys()].sort((a, b) => a + delayOf(a) - b - delayOf(b));
    const { signals, rejects } = play(
      order.map((index) => TRADES[index]),
      { ...options, allowedLatenessMs: 20_000 },
    );
    expect(rejects).toEqual([]);
    expect(signals.some(({ revision }) => revision > 0)).toBe(true);
    expect(valuesOf(settled(signals))).toEqual(clean());
  });

  if (kind.inputs.length > 0)
    test("skips the bars on which its formula is absent", () => {
      const of = (x) => [
        `y = ${kind.name}(${[...[x, "open"].slice(0, kind.inputs.length), ...indicator.match(/\b\d[\d.]*/g)]})`,
      ];
      const withVolume = valuesOf(
        signalsOf(
          BARS.filter(({ v }) => v > 0),
          of("close + 0"),
        ),
      );
      expect(withVolume.at(-1)).not.toEqual({});
      expect(valuesOf(signalsOf(BARS, of("close + 0 / volume")))).toEqual(
        BARS.map(({ v }) => (v > 0 ? withVolume.shift() : {})),
      );
    });

  test("a snapshot changes nothing", () => {
    expect(valuesOf(play(TRADES, options, (index) => index % 23 === 0).signals)).toEqual(clean());
  });
});

test.each([0, 20_000])(
  "a restore keeps unchanged indicators and warms up new ones (lateness %i ms)",
  (allowedLatenessMs) => {
    const signals: Signal[] = [];
    const engineAfter = (indicators: string[], trades: typeof TRADES, restore?: Uint8Array): Engine => {
      const engine = createEngine({ indicators, allowedLatenessMs, maxOutOfOrderMs: 0, restore, now: () => NOW_MS });
      engine.on("signal", (signal) => signals.push(signal));
      for (const each of trades) engine.trade(each);
      return engine;
    };
    for (const kind of CATALOGUE) {
      signals.length = 0;
      const [kept, added] = [exampleOf(kind, PERIOD), kind.name === "wma" ? "sma(4)" : "wma(4)"];
      const snapshot = engineAfter(["ema(3)", "mom(9)", kept], TRADES.slice(0, 120)).snapshot();
      const published = signals.length;
      engineAfter([kept, added], TRADES.slice(120), snapshot).end();
      const clean = signalsOf(BARS, [kept]);
      for (const key of keysOf(kind, kept)) expectSeries(signals, key, seriesOf(clean, key));
      const after = signals.slice(published);
      // Bars that can still be corrected are at hand, so a new indicator starts from them.
      const retained = allowedLatenessMs / 1000;
      expectSeries(after, added, seriesOf(signalsOf(BARS.slice(published - retained), [added]), added).slice(retained));
      expect(Object.keys(after.at(-1).indicators)).toEqual([...keysOf(kind, kept), added]);
    }
  },
);
