import { formatInstant, type MarketEvent, MILLISECOND_NS, type Quote, type Trade } from "./events.js";
import { at, quote, trade } from "./play.js";
import { type Random, sortBy } from "./random.js";

const SYMBOLS = ["A", "AA", "BRK.B", "BTC/USD", "NVDA260320C00180000XY", "a", "Ünï€", "\uff21", "😀"];

/** Trades and quotes with rising, distinct times, with bursts and gaps, and with zero sizes and one-sided quotes. */
export function randomMarket(random: Random, eventCount: number): (Trade | Quote)[] {
  const prices = SYMBOLS.map(() => 10 ** (random.fraction() * 9 - 4));
  const size = () => random.pick([0, 1, 100, random.below(1000), random.below(100_000) / 1000]);
  let time = at(0);
  return Array.from({ length: eventCount }, (_, id) => {
    const gapMs = random.chance(0.003) ? random.pick([3000, 70_000, 400_000, 30_000_000]) : 150;
    time += BigInt(1 + random.below(gapMs * 1e6));
    // Now and then an event falls exactly on a window's edge.
    if (random.chance(0.02)) time += 1_000_000_000n - (time % 1_000_000_000n);
    const index = Math.floor(random.fraction() ** 2 * SYMBOLS.length);
    prices[index] *= 1 + (random.fraction() - 0.5) / 500;
    const price = Number(prices[index].toPrecision(5));
    return random.chance(0.5)
      ? { ...trade(SYMBOLS[index], 0, price, size(), { id }), time }
      : { ...quote(SYMBOLS[index], 0, random.chance(0.05) ? 0 : price, price * 1.001, size(), size()), time };
  });
}

/** The order of arrival when each event is delayed by less than `maxDelayMs`. */
export function delayed<Event extends MarketEvent>(random: Random, events: Event[], maxDelayMs: number): Event[] {
  return sortBy(events, ({ time }) => Number(time - at(0)) / Number(MILLISECOND_NS) + random.fraction() * maxDelayMs);
}

function payloadOf(event: MarketEvent) {
  if (event.kind === "trade") return { i: event.id, x: event.venue, p: event.price, s: event.size, c: ["@"] };
  if (event.kind === "quote") return { bp: event.bidPrice, bs: event.bidSize, ap: event.askPrice, as: event.askSize };
  return { o: event.open, h: event.high, l: event.low, c: event.close, v: event.volume, vw: event.vwap };
}

export function envelope(event: MarketEvent, source = "ws") {
  const t = formatInstant(event.time);
  return {
    ingestTs: "2026-03-02T14:30:00.131Z",
    eventTs: t,
    feed: "iex",
    channel: `${event.kind}s`,
    symbol: event.symbol,
    seq: 41,
    payload: { ...payloadOf(event), t, z: "C" },
    accountLabel: null,
    isFinal: true,
    source,
    window: null,
    version: 2,
  };
}

export function alpaca(event: MarketEvent) {
  return { T: event.kind[0], S: event.symbol, ...payloadOf(event), t: formatInstant(event.time) };
}

export function plain(event: Trade | Quote) {
  const head = { symbol: event.symbol, time: formatInstant(event.time) };
  return event.kind === "trade"
    ? { ...head, price: event.price, size: event.size, id: event.id, exchange: event.venue }
    : { ...head, bid: event.bidPrice, bid_size: event.bidSize, ask: event.askPrice, ask_size: event.askSize };
}
