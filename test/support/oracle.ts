// A batch computation of bars and signals that shares no code or method with the engine: it sorts the whole input and
// adds up every window afresh. It takes accepted events only, so it knows nothing of duplicates or lateness.
import { formatInstant, type InputBar, type MarketEvent, MILLISECOND_NS, type Quote, type Trade } from "./events.js";

const DEFAULTS = {
  timeframeMs: 1000,
  inputBarSizeMs: 60_000,
  vwapWindowSeconds: 300,
  realizedVolWindow: 60,
  realizedVolBasis: "time" as "time" | "bars",
  quoteStaleAfterMs: 2000,
  sessionTz: "America/New_York",
  sessionStarts: ["00:00"],
};
type Settings = typeof DEFAULTS;
export type OracleOptions = Partial<Settings>;

/** What signals need to know of a bar. */
interface Period {
  symbol: string;
  startMs: number;
  endMs: number;
  close: number;
  volume: number;
  turnover: number;
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]) => sum(values) / values.length;
const toNs = (timeMs: number) => BigInt(timeMs) * MILLISECOND_NS;
const instant = (timeMs: number) => formatInstant(toNs(timeMs));
const byTime = (a: MarketEvent, b: MarketEvent) => Number(a.time - b.time);

function deviation(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
}

function ema(values: number[], length: number): number[] {
  let average = values[0];
  return values.map((value) => {
    average += (2 / (length + 1)) * (value - average);
    return average;
  });
}

function rsi(closes: number[]): (number | null)[] {
  const changes = closes.slice(1).map((close, index) => close - closes[index]);
  const gains = changes.map((change) => Math.max(change, 0));
  const losses = changes.map((change) => Math.max(-change, 0));
  let gain = mean(gains.slice(0, 14));
  let loss = mean(losses.slice(0, 14));
  return closes.map((_, index) => {
    if (index < 14) return null;
    if (index > 14) {
      gain = (13 * gain + gains[index - 1]) / 14;
      loss = (13 * loss + losses[index - 1]) / 14;
    }
    return gain + loss === 0 ? 50 : (100 * gain) / (gain + loss);
  });
}

function bollinger(closes: number[]) {
  if (closes.length < 20) return null;
  const mid = mean(closes);
  return { mid, upper: mid + 2 * deviation(closes), lower: mid - 2 * deviation(closes) };
}

function vwap(periods: Period[]): number | null {
  let turnover = 0;
  let volume = 0;
  for (const period of periods) {
    turnover += period.turnover;
    volume += period.volume;
  }
  return volume === 0 ? null : turnover / volume;
}

/** By time zone, because making one takes far longer than using it. */
const localClocks = new Map<string, Intl.DateTimeFormat>();

/** Numbers each period's session, as the count of starts that the local clock has ever passed. */
function sessionNumbers(periods: Period[], { sessionTz, sessionStarts }: Settings): number[] {
  const style = { timeZone: sessionTz, dateStyle: "short", timeStyle: "short" } as const;
  const localClock = localClocks.get(sessionTz) ?? new Intl.DateTimeFormat("sv-SE", style);
  localClocks.set(sessionTz, localClock);
  let passed = 0;
  return periods.map(({ startMs }) => {
    const [date, clock] = localClock.format(startMs).split(" ");
    const today = sessionStarts.filter((start) => start <= clock).length;
    passed = Math.max(passed, (Date.parse(date) / 86_400_000) * sessionStarts.length + today);
    return passed;
  });
}

export function imbalance(quote: Quote | undefined, endMs: number, quoteStaleAfterMs: number) {
  const isStale = quote && quoteStaleAfterMs > 0 && toNs(endMs) - quote.time > toNs(quoteStaleAfterMs);
  if (!quote || isStale || quote.bidPrice === 0 || quote.askPrice === 0) {
    return { imbalance: null, imbalance_ratio: null };
  }
  const { bidPrice, askPrice, bidSize, askSize } = quote;
  return {
    imbalance: { spread: askPrice - bidPrice, bid_px: bidPrice, ask_px: askPrice, bid_sz: bidSize, ask_sz: askSize },
    imbalance_ratio: bidSize + askSize === 0 ? null : (bidSize - askSize) / (bidSize + askSize),
  };
}

/** The signal values of one symbol's bars. Bars and quotes are in time order. */
function signalValues(periods: Period[], quotes: Quote[], settings: Settings) {
  const closes = periods.map(({ close }) => close);
  const [ema12, ema26] = [ema(closes, 12), ema(closes, 26)];
  const macd = ema12.map((fast, index) => fast - ema26[index]);
  const macdSignal = ema(macd, 9);
  const rsi14 = rsi(closes);
  const returns = closes.map((close, index) => Math.log(close / closes[index - 1]));
  const sessions = sessionNumbers(periods, settings);
  let quoteCount = 0;

  return periods.map(({ startMs, endMs }, index) => {
    const firstWithin = (seconds: number) => {
      let first = index;
      while (first > 0 && periods[first - 1].endMs > endMs - seconds * 1000) first--;
      return first;
    };
    const firstReturn =
      settings.realizedVolBasis === "time"
        ? firstWithin(settings.realizedVolWindow)
        : index + 1 - Math.floor((settings.realizedVolWindow * 1000) / (endMs - startMs));
    const recentReturns = returns.slice(Math.max(firstReturn, 1), index + 1);
    const session = vwap(periods.slice(sessions.indexOf(sessions[index]), index + 1));
    const w5m = vwap(periods.slice(firstWithin(settings.vwapWindowSeconds), index + 1));
    while (quoteCount < quotes.length && quotes[quoteCount].time < toNs(endMs)) quoteCount++;
    return {
      macd: { macd: macd[index], signal: macdSignal[index], hist: macd[index] - macdSignal[index] },
      ema: { ema12: ema12[index], ema26: ema26[index] },
      rsi14: rsi14[index],
      boll: bollinger(closes.slice(Math.max(index - 19, 0), index + 1)),
      vwap: session === null ? null : { session, w5m },
      vol_realized: recentReturns.length < 2 ? null : { w60s: deviation(recentReturns) },
      ...imbalance(quotes[quoteCount - 1], endMs, settings.quoteStaleAfterMs),
    };
  });
}

/** The signal values of one symbol's bars, wherever their windows come from. */
export function signalsOf(periods: Period[], quotes: Quote[], options: OracleOptions = {}) {
  return signalValues(periods, quotes, { ...DEFAULTS, ...options });
}

function groupBy<Item, Key>(items: Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    group.push(item);
    groups.set(keyOf(item), group);
  }
  return groups;
}

function heading({ symbol, startMs, endMs }: Period, eventMs: number) {
  const window = { start: instant(startMs), end: instant(endMs) };
  return { symbol, event_ts: instant(eventMs), seq: Math.floor(startMs / (endMs - startMs)), window };
}

function fromTrades(trades: Trade[], quotes: Quote[], settings: Settings) {
  const { timeframeMs } = settings;
  const periods = [...groupBy(trades, ({ time }) => Number(time / toNs(timeframeMs)))].map(([seq, inWindow]) => ({
    symbol: inWindow[0].symbol,
    startMs: seq * timeframeMs,
    endMs: (seq + 1) * timeframeMs,
    prices: inWindow.map(({ price }) => price),
    close: inWindow[inWindow.length - 1].price,
    volume: sum(inWindow.map(({ size }) => size)),
    turnover: sum(inWindow.map(({ price, size }) => price * size)),
  }));
  return signalValues(periods, quotes, settings).map((values, index) => {
    const period = periods[index];
    const { prices, close: c, volume: v } = period;
    const [h, l] = [prices.reduce((a, b) => Math.max(a, b)), prices.reduce((a, b) => Math.min(a, b))];
    const head = heading(period, period.endMs);
    const bar = { ...head, o: prices[0], h, l, c, v, vwap: vwap([period]), count: prices.length, avg: mean(prices) };
    return { endMs: period.endMs, bar, signal: { ...head, ...values } };
  });
}

function fromInputBars(bars: InputBar[], quotes: Quote[], settings: Settings) {
  const newest = new Map(bars.map((bar) => [bar.time, bar]));
  const periods = [...newest.values()].map(({ symbol, time, close, volume, vwap }) => {
    const startMs = Number(time / MILLISECOND_NS);
    const turnover = (vwap ?? close) * volume;
    return { symbol, startMs, endMs: startMs + settings.inputBarSizeMs, close, volume, turnover };
  });
  return signalValues(periods, quotes, settings).map((values, index) => ({
    ...heading(periods[index], periods[index].startMs),
    ...values,
  }));
}

/**
 * `bars` and `signals` come from trades, by window end and then symbol. `inputBarSignals` holds the last revision for
 * each input bar, symbol after symbol. Events with equal times count in the order given.
 */
export function computeExpected(events: readonly MarketEvent[], options: OracleOptions = {}) {
  const settings = { ...DEFAULTS, ...options };
  const symbols = [...groupBy(events.toSorted(byTime), ({ symbol }) => symbol)]
    .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)))
    .map(([, own]) => ({
      trades: own.filter((event) => event.kind === "trade"),
      quotes: own.filter((event) => event.kind === "quote"),
      bars: own.filter((event) => event.kind === "bar"),
    }));
  const results = symbols.flatMap(({ trades, quotes }) => fromTrades(trades, quotes, settings));
  results.sort((a, b) => a.endMs - b.endMs);
  return {
    bars: results.map(({ bar }) => bar),
    signals: results.map(({ signal }) => signal),
    inputBarSignals: symbols.flatMap(({ bars, quotes }) => fromInputBars(bars, quotes, settings)),
  };
}
