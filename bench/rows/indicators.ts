// The library as a developer of a bot uses it: over arrays, and a bar at a time.
import { seededRandom } from "../../host/sources/random.js";
import { STANDARD_TAPE } from "../../host/sources/synthetic.js";
import { isClose } from "../agreement.js";
import { type Finding, type Row, whole } from "../finding.js";
import { compute, createEngine } from "../library.js";
import { loadLibraries, type Prices, SIX_INDICATORS, type TradingSignals } from "../peers/indicator-libraries.js";
import { loadTimedTaLib } from "../peers/ta-lib.js";
import { median, mediansInTurnMs, timeOnceMs } from "../timing.js";

const BARS = 1_000_000;
/** The libraries start their averages differently. By this bar, under 1e-13 of that difference is left. */
const SEEDING_BARS = 500;
/** The peers keep running sums, which drift. */
const TOLERANCE = 1e-6;

function randomWalk(bars: number): Prices {
  const random = seededRandom(1);
  const cents = (most: number) => Math.floor(random() * most);
  let last = 100_000;
  const close = Float64Array.from({ length: bars }, () => {
    last += cents(41) - 20;
    return last / 100;
  });
  return {
    close,
    high: close.map((price) => price + cents(20) / 100),
    low: close.map((price) => price - cents(20) / 100),
  };
}

function checkOutputs(peer: string, ours: readonly ArrayLike<number>[], theirs: readonly ArrayLike<number>[]): void {
  for (const [output, values] of ours.entries()) {
    for (let bar = SEEDING_BARS; bar < values.length; bar++) {
      const [own, other] = [values[bar] as number, theirs[output]?.[bar] as number];
      if (!isClose(own, other, TOLERANCE))
        throw new Error(`Output ${output} of bar ${bar} is ${own}, and ${other} in ${peer}`);
    }
  }
}

function costsOf(timesMs: Record<string, number>, bars: number) {
  const costs = Object.entries(timesMs).map(([name, timeMs]) => [name, (timeMs * 1e6) / bars] as const);
  const summary = `ns a bar: ${costs.map(([name, costNs]) => `${name} ${whole(costNs)}`).join(", ")}`;
  return { summary, figures: { bars, nsPerBar: Object.fromEntries(costs) } };
}

function barByBar({ RSI, ATR }: TradingSignals, { high, low, close }: Prices, passes: number): Finding {
  const candles = Array.from(close, (price, bar) => {
    const time = STANDARD_TAPE.startMs - (close.length - bar) * 60_000;
    return {
      symbol: "BTC/USDT",
      time,
      open: price,
      high: high[bar] as number,
      low: low[bar] as number,
      close: price,
      volume: 1,
    };
  });
  const newOutputs = () => [new Float64Array(close.length), new Float64Array(close.length)] as const;
  const [ours, theirs] = [newOutputs(), newOutputs()];
  const works = {
    tidemark() {
      let bar = 0;
      const engine = createEngine({ indicators: { rsi: "rsi(14)", atr: "atr(14)" } }).on("candle", ({ indicators }) => {
        ours[0][bar] = indicators.rsi ?? Number.NaN;
        ours[1][bar++] = indicators.atr ?? Number.NaN;
      });
      for (const candle of candles) engine.bar(candle);
    },
    "trading-signals"() {
      const [rsi, atr] = [new RSI(14), new ATR(14)];
      let bar = 0;
      for (const candle of candles) {
        theirs[0][bar] = rsi.add(candle.close) ?? Number.NaN;
        theirs[1][bar++] = atr.add(candle) ?? Number.NaN;
      }
    },
  };
  mediansInTurnMs(1, works);
  checkOutputs("trading-signals", ours, theirs);
  const timesMs = mediansInTurnMs(passes, works);
  return {
    id: "candles",
    work: "bar() to a candle listener, beside trading-signals",
    value: timesMs["trading-signals"] / timesMs.tidemark,
    ...{ unit: "x", better: "higher", mustReach: 1, aim: 2 },
    ...costsOf(timesMs, close.length),
  };
}

export const indicators: Row = async ({ scale, passes }) => {
  const [{ tradingSignals, computers }, taLib] = [await loadLibraries(), await loadTimedTaLib()];
  const bars = Math.max(2 * SEEDING_BARS, Math.round(BARS * scale));
  const prices = randomWalk(bars);
  const ours = () => Object.values(compute(prices, SIX_INDICATORS));
  checkOutputs("TA-Lib", ours(), taLib(prices).outputs);
  for (const [name, computer] of Object.entries(computers)) checkOutputs(name, ours(), computer(prices));

  const allocate = () => Array.from({ length: 10 }, () => prices.close.slice());
  const rounds = Array.from({ length: 2 * passes + 1 }, () => [timeOnceMs(ours), taLib(prices).timeMs]);
  const medianOf = (at: number) => median(rounds.map((round) => round[at] as number));
  const floor = mediansInTurnMs(2 * passes + 1, { "ten new arrays alone": allocate });
  const besideC = { tidemark: medianOf(0), "TA-Lib": medianOf(1), ...floor };
  const timesMs = mediansInTurnMs(passes, {
    tidemark: ours,
    "trading-signals": () => computers["trading-signals"](prices),
    "@debut/indicators": () => computers["@debut/indicators"](prices),
  });
  return [
    {
      id: "compute-c",
      work: "time for compute of six indicators, beside TA-Lib's C",
      value: besideC.tidemark / besideC["TA-Lib"],
      ...{ unit: "x", better: "lower", mustReach: 2, aim: 1 },
      ...costsOf(besideC, bars),
    },
    {
      id: "compute",
      work: "compute of six indicators, beside the faster JS library",
      value: Math.min(timesMs["trading-signals"], timesMs["@debut/indicators"]) / timesMs.tidemark,
      ...{ unit: "x", better: "higher", mustReach: 3, aim: 10 },
      ...costsOf(timesMs, bars),
    },
    barByBar(tradingSignals, prices, 2 * passes + 1),
  ];
};
