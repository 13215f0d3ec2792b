// Synthetic markets as rows under the usual headings, for the tests of file readers.
import { START_MS } from "./play.js";

const cents = (price) => Math.round(price * 100) / 100;
const iso = (timeMs) => new Date(timeMs).toISOString();

function walks(random, count, symbols, rowOf) {
  const step = random.pick([0.001, 0.004, 0.02]);
  const moved = (price, share = 1) => cents(price * (1 + (share * step * (random.below(201) - 100)) / 100));
  const prices = symbols.map((_, at) => (50 + random.below(50)) * (1 + at * random.pick([0.3, 4])));
  return Array.from({ length: count }).flatMap((_, index) =>
    symbols.map((symbol, at) => {
      const before = prices[at];
      prices[at] = moved(before);
      return {
        symbol,
        ...rowOf({ index, before: cents(before), price: prices[at], moved, size: 1 + random.below(900) }),
      };
    }),
  );
}

/** Minute bars. Some markets open where they closed, and others with a gap. */
export function barRows(random, count, symbols) {
  const gap = random.pick([0, 0.3]);
  return walks(random, count, symbols, ({ index, before, price: close, moved, size }) => {
    const open = moved(before, gap);
    const [high, low] = [Math.max(open, close, moved(close)), Math.min(open, close, moved(open))];
    return { time: iso(START_MS + index * 60_000), open, high, low, close, volume: size };
  });
}

export function tradeRows(random, count, symbols) {
  let timeMs = START_MS;
  return walks(random, count, symbols, ({ price, size }) => {
    timeMs += 1 + random.below(900);
    return { time: iso(timeMs), price, size };
  });
}

export function quoteRows(random, count, symbols) {
  const hasSizes = random.chance(0.5);
  return tradeRows(random, count, symbols).map(({ price, size, ...row }) => ({
    ...{ ...row, bid: price, ask: cents(price + 0.02) },
    ...(hasSizes && { bid_size: size, ask_size: 1 + random.below(900) }),
  }));
}

export const csvOf = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells}\n`).join("");
export const jsonOf = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

/** All that was computed, as short texts, whose differences are quick to show. */
export function summariesOf({ candles, rejects }) {
  return [...candles.map((candle) => Object.values(candle).join()).sort(), ...rejects.map(({ message }) => message)];
}
