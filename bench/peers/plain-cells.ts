// The column peer's open windows and its results.
import type { Indicators } from "./plain-indicators.js";

// A window's cells. A quote's four values are in the order of the input's columns.
export const COUNT = 0;
const OPEN_NS = 1;
const CLOSE_NS = 2;
const OPEN = 3;
const HIGH = 4;
const LOW = 5;
export const CLOSE = 6;
export const VOLUME = 7;
export const NOTIONAL = 8;
const PRICE_SUM = 9;
export const QUOTE_NS = 10;
export const QUOTE = 11;
export const CELLS = 16;

export const RESULT_NAMES = [
  ...["startMs", "open", "high", "low", "close", "volume", "vwap", "count", "avg", "macd", "macdSignal", "macdHist"],
  ...["ema12", "ema26", "rsi14", "bollMid", "bollUpper", "bollLower", "vwapSession", "vwapWindow", "spread"],
  ...["bidPrice", "askPrice", "bidSize", "askSize", "volRealized", "imbalanceRatio"],
] as const;

export type Results = Record<(typeof RESULT_NAMES)[number], Float64Array> & {
  length: number;
  symbol: readonly string[];
};
export function addTrade(windows: Float64Array, at: number, ns: number, price: number, size: number): void {
  const count = windows[at + COUNT] as number;
  if (count === 0 || ns < (windows[at + OPEN_NS] as number)) {
    windows[at + OPEN_NS] = ns;
    windows[at + OPEN] = price;
  }
  if (ns >= (windows[at + CLOSE_NS] as number)) {
    windows[at + CLOSE_NS] = ns;
    windows[at + CLOSE] = price;
  }
  if (price > (windows[at + HIGH] as number)) windows[at + HIGH] = price;
  if (count === 0 || price < (windows[at + LOW] as number)) windows[at + LOW] = price;
  windows[at + COUNT] = count + 1;
  (windows[at + VOLUME] as number) += size;
  (windows[at + NOTIONAL] as number) += price * size;
  (windows[at + PRICE_SUM] as number) += price;
}

export function putBar(out: Results, row: number, windows: Float64Array, at: number): void {
  out.open[row] = windows[at + OPEN] as number;
  out.high[row] = windows[at + HIGH] as number;
  out.low[row] = windows[at + LOW] as number;
  out.close[row] = windows[at + CLOSE] as number;
  out.volume[row] = windows[at + VOLUME] as number;
  out.count[row] = windows[at + COUNT] as number;
  out.vwap[row] = (windows[at + NOTIONAL] as number) / (windows[at + VOLUME] as number);
  out.avg[row] = (windows[at + PRICE_SUM] as number) / (windows[at + COUNT] as number);
}

export function putIndicators(out: Results, row: number, indicators: Indicators): void {
  const { ema12, ema26, macdSignal } = indicators;
  const bands = indicators.bollinger();
  const vwap = indicators.vwap();
  out.ema12[row] = ema12;
  out.ema26[row] = ema26;
  out.macd[row] = ema12 - ema26;
  out.macdSignal[row] = macdSignal;
  out.macdHist[row] = ema12 - ema26 - macdSignal;
  out.rsi14[row] = indicators.rsi() ?? Number.NaN;
  out.bollMid[row] = bands ? bands.mid : Number.NaN;
  out.bollUpper[row] = bands ? bands.upper : Number.NaN;
  out.bollLower[row] = bands ? bands.lower : Number.NaN;
  out.vwapSession[row] = vwap ? vwap.session : Number.NaN;
  out.vwapWindow[row] = vwap?.w5m ?? Number.NaN;
  out.volRealized[row] = indicators.volatility()?.w60s ?? Number.NaN;
}

export function putQuote(out: Results, row: number, quote: Float64Array, isFresh: boolean): void {
  const oneOrNaN = isFresh && (quote[0] as number) > 0 && (quote[2] as number) > 0 ? 1 : Number.NaN;
  const bidPrice = (quote[0] as number) * oneOrNaN;
  const bidSize = (quote[1] as number) * oneOrNaN;
  const askPrice = (quote[2] as number) * oneOrNaN;
  const askSize = (quote[3] as number) * oneOrNaN;
  out.bidPrice[row] = bidPrice;
  out.bidSize[row] = bidSize;
  out.askPrice[row] = askPrice;
  out.askSize[row] = askSize;
  out.spread[row] = askPrice - bidPrice;
  out.imbalanceRatio[row] = (bidSize - askSize) / (bidSize + askSize);
}
