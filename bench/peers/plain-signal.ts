// The plain Node peer's output: a signal record, as an object and as a JSON line.
import type { Indicators } from "./plain-indicators.js";

export interface Quote {
  bp: number;
  bs: number;
  ap: number;
  as: number;
}

/** What all signals of one second share, worked out once. */
export interface ClosingSecond {
  second: number;
  ingestTs: string;
  start: string;
  end: string;
}

export type Signal = ReturnType<typeof signalRecord>;

export function instantText(timeMs: number): string {
  return new Date(timeMs).toISOString().replace(".000Z", "Z");
}

export function signalRecord(symbol: string, closing: ClosingSecond, indicators: Indicators, quote: Quote | null) {
  const { ema12, ema26, macdSignal } = indicators;
  return {
    ingest_ts: closing.ingestTs,
    event_ts: closing.end,
    symbol,
    seq: closing.second,
    is_final: true,
    source: "ta",
    window: { size: "PT1S", step: "PT1S", start: closing.start, end: closing.end },
    macd: { macd: ema12 - ema26, signal: macdSignal, hist: ema12 - ema26 - macdSignal },
    ema: { ema12, ema26 },
    rsi14: indicators.rsi(),
    boll: indicators.bollinger(),
    vwap: indicators.vwap(),
    imbalance: quote && {
      spread: quote.ap - quote.bp,
      bid_px: quote.bp,
      ask_px: quote.ap,
      bid_sz: quote.bs,
      ask_sz: quote.as,
    },
    vol_realized: indicators.volatility(),
    microstructure_signal_v1: null,
    version: 1,
    revision: 0,
    imbalance_ratio: quote && quote.bs + quote.as > 0 ? (quote.bs - quote.as) / (quote.bs + quote.as) : null,
    indicators: null,
    labels: null,
  };
}

/** The same text as `JSON.stringify`, which is slower because it walks and escapes every constant key. */
export function signalLine(signal: Signal): string {
  const { window, macd, ema, boll, vwap, imbalance: book, vol_realized: volatility } = signal;
  const bollText = boll && `{"mid":${boll.mid},"upper":${boll.upper},"lower":${boll.lower}}`;
  const vwapText = vwap && `{"session":${vwap.session},"w5m":${vwap.w5m}}`;
  const bookText =
    book &&
    `{"spread":${book.spread},"bid_px":${book.bid_px},"ask_px":${book.ask_px},"bid_sz":${book.bid_sz},"ask_sz":${book.ask_sz}}`;
  return (
    `{"ingest_ts":"${signal.ingest_ts}","event_ts":"${signal.event_ts}","symbol":${JSON.stringify(signal.symbol)},` +
    `"seq":${signal.seq},"is_final":true,"source":"ta",` +
    `"window":{"size":"PT1S","step":"PT1S","start":"${window.start}","end":"${window.end}"},` +
    `"macd":{"macd":${macd.macd},"signal":${macd.signal},"hist":${macd.hist}},` +
    `"ema":{"ema12":${ema.ema12},"ema26":${ema.ema26}},"rsi14":${signal.rsi14},"boll":${bollText},"vwap":${vwapText},` +
    `"imbalance":${bookText},"vol_realized":${volatility && `{"w60s":${volatility.w60s}}`},` +
    `"microstructure_signal_v1":null,"version":1,"revision":0,"imbalance_ratio":${signal.imbalance_ratio},` +
    `"indicators":null,"labels":null}\n`
  );
}
