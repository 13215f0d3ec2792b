// What formulas and alerts cost.
import type { EngineOptions } from "../../host/index.js";
import { buildRelease } from "../../scripts/release.js";
import { type Finding, type Row, rounded, whole } from "../finding.js";
import { createEngine } from "../library.js";
import { mediansInTurnMs } from "../timing.js";

const START_NS = 1_700_002_800_000_000_000n;
const PLAIN_LIST = "sma(50),ema(200),rsi(14),macd(12,26,9),bbands(20,2),atr(14),stoch(14,3,3),adx(14),obv(),kama(30)";
const EXAMPLES = {
  indicators: "rsi(14), smooth = sma(rsi(14), 5), stretch = (close - ema(hlc3, 20)) / atr(14)",
  alerts: "golden@5m = crossover(ema(12), ema(26)) and rsi(14) < 70 and close > ema(200)@1h",
};
/** The same indicators on the same timeframes, and nothing else. */
const THEIR_INDICATORS = "rsi(14), sma(5), ema(20), atr(14), a@5m = ema(12), b@5m = ema(26), c@1h = ema(200)";
const HUNDRED_ALERTS = Array.from({ length: 100 }, (_, index) => {
  const period = 10 + index;
  return [
    `crossover(ema(${period}), ema(${2 * period})) and rsi(14) < 70`,
    `close > highest(high, ${period})[1] and volume > 1.5 * sma(volume, ${period})`,
    `crossunder(close, bbands(${period}, 2).lower)`,
    `abs(close - sma(${period})) > 3 * atr(${period})`,
  ][index % 4] as string;
});

/** Every symbol trades once in each bar, so nearly all of the time goes to bars and their signals. */
function walk(symbols: number, bars: number, barSeconds: number) {
  const rows = symbols * bars;
  const columns = {
    symbolId: new Uint32Array(rows),
    timeNs: new BigInt64Array(rows),
    price: new Float64Array(rows),
    size: new Float64Array(rows),
  };
  for (let row = 0, seed = 1; row < rows; row++) {
    seed = (seed * 48_271) % 2_147_483_647;
    columns.symbolId[row] = row % symbols;
    columns.timeNs[row] = START_NS + BigInt(Math.floor(row / symbols) * barSeconds) * 1_000_000_000n;
    columns.price[row] = (columns.price[row - symbols] ?? 1000) + (seed % 21) / 100 - 0.1;
    columns.size[row] = 1 + (seed % 97);
  }
  return { symbols, columns };
}

function passOver({ symbols, columns }: ReturnType<typeof walk>, options: EngineOptions, create = createEngine) {
  const counted = { rows: 0, alerts: 0 };
  const pass = () => {
    Object.assign(counted, { rows: 0, alerts: 0 });
    const engine = create(options).on("columns", ({ length }) => {
      counted.rows += length;
    });
    if (options.alerts) engine.on("alert", () => counted.alerts++);
    for (let symbol = 0; symbol < symbols; symbol++) engine.symbolId(`S${symbol}`);
    engine.writeColumns(columns);
    engine.end();
  };
  return Object.assign(pass, { counted });
}

export const formulas: Row = async ({ scale, passes }): Promise<Finding[]> => {
  const ratio = { unit: "x", better: "lower" } as const;
  const seconds = walk(20, Math.ceil(15_000 * scale), 1);
  const released = (await buildRelease()).loadLibrary().createEngine;
  const plain = mediansInTurnMs(5 * passes, {
    releaseMs: passOver(seconds, { indicators: PLAIN_LIST }, released),
    oursMs: passOver(seconds, { indicators: PLAIN_LIST }),
  });

  const [fives, timeframes] = [walk(20, Math.ceil(15_000 * scale), 300), "5m,1h"];
  const examplePass = passOver(fives, { timeframes, ...EXAMPLES });
  const examples = mediansInTurnMs(5 * passes, {
    noneMs: passOver(fives, { timeframes }),
    aloneMs: passOver(fives, { timeframes, indicators: THEIR_INDICATORS }),
    formulasMs: examplePass,
  });
  const perBarNs = (timeMs: number) => whole((timeMs * 1e6) / examplePass.counted.rows);

  const marketSeconds = Math.ceil(600 * scale);
  const alertPass = passOver(walk(1000, marketSeconds, 1), { alerts: HUNDRED_ALERTS });
  const { alertsMs } = mediansInTurnMs(passes, { alertsMs: alertPass });
  return [
    {
      id: "formulas-plain",
      work: "time for ten plain indicators, beside the first release",
      value: plain.oursMs / plain.releaseMs,
      mustReach: 1,
      summary: `${whole(plain.oursMs)} ms, the release ${whole(plain.releaseMs)} ms`,
      figures: plain,
      ...ratio,
    },
    {
      id: "formulas-examples",
      work: "time for three formulas and an alert, beside their indicators",
      value: examples.formulasMs / examples.aloneMs,
      mustReach: 1.5,
      summary: `${perBarNs(examples.formulasMs)} ns a bar with ${whole(examplePass.counted.alerts)} alerts, the indicators alone ${perBarNs(examples.aloneMs)}, neither ${perBarNs(examples.noneMs)}`,
      figures: examples,
      ...ratio,
    },
    {
      id: "formulas-alerts",
      work: "time for a second of 100 alerts over 1,000 symbols",
      value: alertsMs / marketSeconds,
      unit: "ms",
      better: "lower",
      mustReach: 50,
      summary: `${rounded(alertsMs / marketSeconds / 10)}% of a core; ${whole(alertPass.counted.alerts / marketSeconds)} alerts a second reach a listener`,
      figures: { alertsMs, marketSeconds, ...alertPass.counted },
    },
  ];
};
