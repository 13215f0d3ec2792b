import { expect, onTestFinished, test, vi } from "vitest";
import { createEngine } from "../../../host/index.js";
import {
  at,
  closes,
  describeBothWays,
  inputBar,
  NOW_MS,
  play,
  quote,
  START_MS,
  textAt,
  trade,
} from "../../support/play.js";

/** Each alert as "name start-second close revision", with a minus before one that is taken back. */
const outline = ({ alerts }) =>
  alerts.map(
    ({ name, window, close, active, revision }) =>
      `${active ? "" : "-"}${name} ${(Date.parse(window.start) - START_MS) / 1000} ${close} r${revision}`,
  );
const LATE = { maxOutOfOrderMs: 0, allowedLatenessMs: 60_000 };

describeBothWays("alerts", (run) => {
  test("come when the formula turns true, and not while it stays so", () => {
    const outcome = run(closes([9, 11, 12, 9, 13]), { alerts: "above = close > 10" });
    expect(outline(outcome)).toEqual(["above 1 11 r0", "above 4 13 r0"]);
    const { ingest_ts, event_ts, symbol, seq, is_final, source, window } = outcome.signals[1];
    const heading = { ingest_ts, event_ts, symbol, seq, is_final, source, window };
    expect(JSON.stringify(outcome.alerts[0])).toBe(
      JSON.stringify({ ...heading, name: "above", close: 11, active: true, revision: 0 }),
    );
  });

  test("a crossing needs both bars, so the end of a warm-up is none", () => {
    const outcome = run(closes([1, 2, 3, 4, 1, 5]), {
      alerts: "up = crossover(close, sma(3)), down = crossunder(close, sma(3))",
    });
    expect(outline(outcome)).toEqual(["down 4 1 r0", "up 5 5 r0"]);
  });

  test("a correction moves an alert to another bar, and back", () => {
    const steps = [
      ...closes([9, 11, 12, 9]),
      trade("A", 1.7, 8),
      trade("A", 1.8, 14),
      trade("A", 1.9, 15),
      trade("A", 1.6, 1),
    ];
    expect(outline(run(steps, { ...LATE, alerts: "a = close > 10" }))).toEqual([
      "a 1 11 r0",
      ...["-a 1 8 r1", "a 2 12 r0"],
      ...["a 1 14 r2", "-a 2 12 r1"],
      "a 1 15 r3",
    ]);
  });

  test("a correction of a larger bar reaches the smaller ones that read it", () => {
    const steps = [trade("A", 4, 20), trade("A", 5, 10), trade("A", 6, 10), trade("A", 7, 10), trade("A", 4.5, 5)];
    const outcome = run(steps, { ...LATE, timeframes: "1s,5s", alerts: "a@1s = close < close@5s" });
    expect(outline(outcome)).toEqual(["a 5 10 r0", "-a 5 10 r1"]);
  });

  test("a replaced input bar takes its alert back, under its own source", () => {
    const steps = [inputBar("A", 0, 11, 1, { source: "rest" }), inputBar("A", 0, 9, 1, { source: "rest" })];
    const outcome = run(steps, { alerts: "a@1m = close > 10" });
    expect(outline(outcome)).toEqual(["a 0 11 r0", "-a 0 9 r1"]);
    expect(outcome.alerts.map(({ event_ts, source }) => [event_ts, source])).toEqual(
      steps.map(() => [textAt(0), "rest"]),
    );
  });

  test("one name can have a formula for each timeframe", () => {
    const outcome = run(closes([1, 1, 5, 5]), { timeframes: "1s,2s,4s", alerts: "a@1s = close > 4, a@2s = close > 0" });
    expect(outcome.alerts.map(({ window }) => `${window.size} ${window.end}`)).toEqual([
      `PT2S ${textAt(2)}`,
      `PT1S ${textAt(3)}`,
    ]);
  });

  test("history fires none, and counts as the bar before", () => {
    const candles = [9, 11].map((close, index) => ({ time: at(index - 2), close }));
    const preload = (engine) => engine.preload("A", candles, { timeframe: "1s" });
    expect(outline(run([preload, ...closes([12, 9, 13])], { alerts: "a = close > 10" }))).toEqual(["a 2 13 r0"]);
  });

  test("history of a larger timeframe is read from the first bar on, and none that lies ahead", () => {
    const preload = (timeframe, rows) => (engine) =>
      engine.preload(
        "A",
        rows.map(([seconds, close]) => ({ time: at(seconds), close })),
        { timeframe },
      );
    const steps = [
      preload("1m", [
        [-180, 1],
        [-120, 2],
        [-60, 3],
      ]),
      preload("1s", [
        [-61, 7],
        [-1, 7],
      ]),
      trade("A", 0, 7),
    ];
    const { signals } = run(steps, { timeframes: "1s,1m", indicators: "x@1s = sum(close@1m, 3)" });
    expect(signals[0].indicators).toEqual({ x: 1 + 2 + 3 });
  });

  test("an activity bar of a symbol behind the watermark reads a larger bar that still waits", () => {
    const steps = [trade("B", 60), trade("A", 4.5, 7), trade("A", 5.1, 8)];
    const { signals } = run(steps, { timeframes: "5s,tick(1)", indicators: "x = close@5s" });
    const own = signals.filter(({ symbol, window }) => symbol === "A" && window.size === "tick(1)");
    expect(own.map(({ indicators }) => indicators)).toEqual([{}, { x: 7 }]);
  });

  test("formulas read every fixed field, also when a bar is revised", () => {
    const fields = {
      ...{
        macd: "macd.macd",
        macd_signal: "macd.signal",
        macd_hist: "macd.hist",
        ema12: "ema.ema12",
        ema26: "ema.ema26",
      },
      ...{ rsi14: "rsi14", boll_mid: "boll.mid", boll_upper: "boll.upper", boll_lower: "boll.lower" },
      ...{ vwap_session: "vwap.session", vwap_w5m: "vwap.w5m", vol_realized_w60s: "vol_realized.w60s" },
      ...Object.fromEntries(
        ["spread", "bid_px", "ask_px", "bid_sz", "ask_sz"].map((each) => [`imbalance_${each}`, `imbalance.${each}`]),
      ),
      imbalance_ratio: "imbalance_ratio",
    };
    const steps = Array.from({ length: 30 }, (_, second) => [
      quote("A", second, second + 1, 2 * second + 2, second, 7),
      trade("A", second, 10 + (second % 7)),
    ]);
    const indicators = [...Object.keys(fields), "before = imbalance_spread[1]"];
    const { signals } = run([...steps.flat(), trade("A", 25.5, 99)], {
      ...LATE,
      allowedLatenessMs: 5000,
      vwapWindowSeconds: 9,
      indicators,
    });
    expect(signals.filter(({ revision }) => revision > 0)).toHaveLength(4);
    for (const signal of signals.slice(20)) {
      const own = Object.entries(fields).map(([name, path]) => [
        name,
        path.split(".").reduce((value, key) => value[key], signal),
      ]);
      expect(signal.indicators).toEqual({ ...Object.fromEntries(own), before: signal.imbalance.spread - 1 });
    }
  });
});

test("an alert follows its signal, and a provisional bar gives none", () => {
  const order = [];
  const engine = createEngine({ alerts: "a = close > 10", emit: "tick", maxOutOfOrderMs: 60_000 });
  for (const name of ["signal", "alert"])
    engine.on(name, ({ is_final, seq }) => is_final && order.push(`${name} ${seq % 10}`));
  for (const each of closes([9, 11, 9])) engine.trade(each);
  expect(order).toEqual([]);
  engine.end();
  expect(order).toEqual(["signal 0", "signal 1", "alert 1", "signal 2"]);
});

test("more alerts at once than a ring holds all come, in both ways", () => {
  const alerts = Array.from({ length: 256 }, (_, index) => `${"a".repeat(60)}${index} = close > 1`);
  const outcome = play(
    [..."ABCDEFGHIJ"].map((symbol) => trade(symbol, 0)),
    { alerts },
  );
  expect(new Set(outcome.alerts.map(({ symbol, name }) => symbol + name)).size).toBe(2560);
  expect(outcome.encoded.alert).toBe(outcome.alerts.map((alert) => `${JSON.stringify(alert)}\n`).join(""));
});

test("an alert that a restore adds or changes leaves the bars before it alone", () => {
  const before = createEngine({ ...LATE, alerts: "changed = close > 10, kept = close > 10" });
  for (const each of closes([9, 11, 12, 9])) before.trade(each);
  const alerts = [];
  const after = createEngine({
    ...LATE,
    alerts: "added = close < 10, kept = close > 10, changed = close > 11",
    restore: before.snapshot(),
    now: () => NOW_MS,
  });
  after.on("alert", (alert) => alerts.push(alert)).trade(trade("A", 1.9, 8));
  after.end();
  expect(outline({ alerts })).toEqual(["-kept 1 8 r1", "kept 2 12 r0", "added 3 9 r0"]);
});

test("the library warns of an entry that waits for input bars which do not come", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  play([inputBar("A", -60, 1, 1), trade("A", 0)], { alerts: "a@1m = close > 1" });
  expect(warn).not.toHaveBeenCalled();
  play([trade("A", 0)], { alerts: "a@1m = close > 1" });
  expect(warn.mock.calls).toEqual([
    ["a@1m waits for input bars, and none has come: add 1m to timeframes", "TidemarkWarning"],
  ]);
});
