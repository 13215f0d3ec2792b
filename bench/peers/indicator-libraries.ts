// Two JavaScript libraries of indicators. One is GPL, so they are fetched into the cache and are no dependency of this
// package.
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { cached } from "../../scripts/servers/cache.js";

const TRADING_SIGNALS_VERSION = "8.4.1";
const DEBUT_VERSION = "1.4.2";

export const SIX_INDICATORS = ["sma(20)", "ema(20)", "rsi(14)", "macd(12,26,9)", "bbands(20,2)", "atr(14)"] as const;

export type Prices = Record<"high" | "low" | "close", Float64Array>;
export type Candle = Record<"high" | "low" | "close", number>;

/** Returns the ten outputs of the six, in their order. */
export type Computer = (prices: Prices) => Float64Array[];

type Bands = { middle: number; upper: number; lower: number };
type Macd = { macd: number; signal?: number; histogram?: number };
type Adding<Result, Input = number> = new (...args: unknown[]) => { add(input: Input): Result | null };
type Stepping<Result> = new (...args: number[]) => { nextValue(...values: number[]): Result | undefined };

export interface TradingSignals {
  SMA: Adding<number>;
  EMA: Adding<number>;
  RSI: Adding<number>;
  MACD: Adding<Macd>;
  BollingerBands: Adding<Bands>;
  ATR: Adding<number, Candle>;
}

interface Debut {
  SMA: Stepping<number>;
  EMA: Stepping<number>;
  RSI: Stepping<number>;
  MACD: Stepping<Macd>;
  BollingerBands: Stepping<Bands>;
  ATR: Stepping<number>;
}

type Maybe<Value> = Value | null | undefined;
type Ten = [
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
  Float64Array,
];

const newOutputs = (bars: number) => Array.from({ length: 10 }, () => new Float64Array(bars)) as Ten;

function putBundles(out: Ten, bar: number, lines: Maybe<Macd>, bands: Maybe<Bands>): void {
  out[3][bar] = lines?.macd ?? Number.NaN;
  out[4][bar] = lines?.signal ?? Number.NaN;
  out[5][bar] = lines?.histogram ?? Number.NaN;
  out[6][bar] = bands?.upper ?? Number.NaN;
  out[7][bar] = bands?.middle ?? Number.NaN;
  out[8][bar] = bands?.lower ?? Number.NaN;
}

const withTradingSignals =
  ({ SMA, EMA, RSI, MACD, BollingerBands, ATR }: TradingSignals): Computer =>
  ({ high, low, close }) => {
    const [sma, ema, rsi, atr] = [new SMA(20), new EMA(20), new RSI(14), new ATR(14)];
    const [macd, bollinger] = [new MACD(new EMA(12), new EMA(26), new EMA(9)), new BollingerBands(20, 2)];
    const out = newOutputs(close.length);
    for (let bar = 0; bar < close.length; bar++) {
      const price = close[bar] as number;
      out[0][bar] = sma.add(price) ?? Number.NaN;
      out[1][bar] = ema.add(price) ?? Number.NaN;
      out[2][bar] = rsi.add(price) ?? Number.NaN;
      putBundles(out, bar, macd.add(price), bollinger.add(price));
      out[9][bar] = atr.add({ high: high[bar] as number, low: low[bar] as number, close: price }) ?? Number.NaN;
    }
    return out;
  };

const withDebut =
  ({ SMA, EMA, RSI, MACD, BollingerBands, ATR }: Debut): Computer =>
  ({ high, low, close }) => {
    const [sma, ema, rsi, atr] = [new SMA(20), new EMA(20), new RSI(14), new ATR(14)];
    const [macd, bollinger] = [new MACD(12, 26, 9), new BollingerBands(20, 2)];
    const out = newOutputs(close.length);
    for (let bar = 0; bar < close.length; bar++) {
      const price = close[bar] as number;
      out[0][bar] = sma.nextValue(price) ?? Number.NaN;
      out[1][bar] = ema.nextValue(price) ?? Number.NaN;
      out[2][bar] = rsi.nextValue(price) ?? Number.NaN;
      putBundles(out, bar, macd.nextValue(price), bollinger.nextValue(price));
      out[9][bar] = atr.nextValue(high[bar] as number, low[bar] as number, price) ?? Number.NaN;
    }
    return out;
  };

export async function loadLibraries() {
  const packages = [`trading-signals@${TRADING_SIGNALS_VERSION}`, `@debut/indicators@${DEBUT_VERSION}`];
  const folder = await cached(`indicators-${TRADING_SIGNALS_VERSION}-${DEBUT_VERSION}`, async (target) => {
    execFileSync("npm", ["install", "--prefix", target, "--ignore-scripts", "--no-audit", "--no-fund", ...packages]);
  });
  const require = createRequire(join(folder, "package.json"));
  const tradingSignals: TradingSignals = await import(pathToFileURL(require.resolve("trading-signals")).href);
  const computers = {
    "trading-signals": withTradingSignals(tradingSignals),
    "@debut/indicators": withDebut(require("@debut/indicators")),
  };
  return { tradingSignals, computers };
}
