// Each kind of bar beside DuckDB's, and its signals beside the oracle's.
import { describe, expect, test } from "vitest";
import { barsInSql } from "../../support/bars-in-sql.js";
import { expectRowsToMatch, toRows } from "../../support/compare.js";
import { formatInstant, MILLISECOND_NS } from "../../support/events.js";
import { signalsOf } from "../../support/oracle.js";
import { play } from "../../support/play.js";
import { Random } from "../../support/random.js";
import { describeRecorded, readIbmEvents } from "../../support/recorded.js";

const DAY_MS = 86_400_000;
const SIZES = { "1d": "P1D", "1w": "P1W", "1mo": "P1M" };
const sizeOf = (name) => SIZES[name] ?? (name.endsWith(")") ? name : `PT${name.toUpperCase()}`);
const clockText = (minutes) => new Date(minutes * 60_000).toISOString().slice(11, 16);

/** From February to November 2024: a leap day, the ends of months, and both changes of the clocks in each zone. */
function yearOfEvents(seed) {
  const random = new Random(seed);
  const busyDays = ["02-29", "03-10", "03-31", "10-27", "11-03"].map((day) => Date.parse(`2024-${day}`));
  const prices = { A: 10_000, B: 5000 };
  const events = [];
  for (let timeMs = Date.parse("2024-02-20"); timeMs < Date.parse("2024-11-12"); ) {
    const isBusy = busyDays.some((dayMs) => Math.abs(timeMs - dayMs - DAY_MS / 2) < 1.5 * DAY_MS);
    // Whole quarters of an hour put events on the very edges of windows, and steps of 0 give equal times.
    timeMs += random.below(isBusy ? 1_200_000 : 30_000_000) * Number(random.chance(0.9));
    if (random.chance(0.2)) timeMs += 900_000 - (timeMs % 900_000);
    const symbol = random.pick(["A", "A", "B"]);
    prices[symbol] += random.below(41) - 20;
    const [time, price] = [BigInt(timeMs) * MILLISECOND_NS, prices[symbol] / 100];
    const sides = { bidPrice: price - 0.25, askPrice: price + 0.25, bidSize: 1 + random.below(9), askSize: 2 };
    events.push(
      random.chance(0.7)
        ? { kind: "trade", symbol, time, price, size: (1 + random.below(30)) / 10 }
        : { kind: "quote", symbol, time, ...sides },
    );
  }
  return events;
}

function ticksOf(events, barsFrom) {
  if (barsFrom === "trades") return events.filter(({ kind }) => kind === "trade");
  const priceOf = ({ bidPrice: bid, askPrice: ask }) => ({ bid, ask, mid: bid && ask && (bid + ask) / 2 })[barsFrom];
  const quotes = events.filter(({ kind }) => kind === "quote");
  return quotes.map((quote) => ({ ...quote, price: priceOf(quote), size: 0 })).filter(({ price }) => price > 0);
}

function expectedRows(bars, events, oracleOptions) {
  const barRecords = bars.map(({ symbol, startNs, endNs, o, h, l, c, v, turnover, count, avg }) => {
    const window = { start: formatInstant(BigInt(startNs)), end: formatInstant(BigInt(endNs)) };
    return { symbol, event_ts: window.end, window, o, h, l, c, v, vwap: v ? turnover / v : null, count, avg };
  });
  if (!oracleOptions) return toRows({ signals: barRecords });
  const toMs = (text) => Number(BigInt(text) / MILLISECOND_NS);
  const values = [...new Set(bars.map(({ symbol }) => symbol))].flatMap((symbol) => {
    const periods = bars
      .filter((bar) => bar.symbol === symbol)
      .map(({ startNs, endNs, c, v, turnover }) => ({
        startMs: toMs(startNs),
        endMs: toMs(endNs),
        close: c,
        volume: v,
        turnover,
      }));
    return signalsOf(
      periods,
      events.filter((event) => event.kind === "quote" && event.symbol === symbol),
      oracleOptions,
    );
  });
  const signals = values.map((each, at) => ({ symbol: bars[at].symbol, event_ts: barRecords[at].event_ts, ...each }));
  return toRows({ bars: barRecords, signals });
}

async function expectEqualToSql(events, timeframes, sessions, { barsFrom = "trades", checksSignals = true } = {}) {
  const sessionStarts = sessions.hours.map(([start]) => clockText(start));
  const shared = {
    sessionTz: sessions.zone,
    sessionStarts,
    quoteStaleAfterMs: 0,
    vwapWindowSeconds: 86_400,
    realizedVolWindow: 86_400,
  };
  const sessionEnds = sessions.hours.map(([, end]) => clockText(end));
  const align = sessions.isAligned ? "session" : "epoch";
  const outcome = play(events, { ...shared, timeframes, barsFrom, align, sessionEnds });
  expect(outcome.rejects).toEqual([]);
  const keys = outcome.bars.map(({ symbol, event_ts, seq }) => `${symbol} ${Date.parse(event_ts)} ${seq}`);
  expect(new Set(keys).size, "keys in a store").toBe(keys.length);

  const barsOf = barsInSql(ticksOf(events, barsFrom), sessions);
  for (const timeframe of timeframes) {
    const own = (records) =>
      records
        .filter(({ window }) => window.size === sizeOf(timeframe))
        .sort((a, b) => a.symbol.localeCompare(b.symbol) || a.seq - b.seq);
    const [bars, expected] = [own(outcome.bars), await barsOf(timeframe)];
    expect(expected.length, timeframe).toBeGreaterThan(0);
    expectRowsToMatch(
      toRows({ bars, signals: own(outcome.signals) }),
      expectedRows(expected, events, checksSignals && shared),
    );
    expect(new Set(bars.map(({ symbol, seq }) => `${symbol} ${seq}`)).size, timeframe).toBe(bars.length);
    if (timeframe === "1d")
      expect(bars.map(({ seq }) => seq)).toEqual(expected.map(({ key }) => Date.parse(key) / DAY_MS));
  }
}

const MARKETS = {
  "New York's regular hours": { zone: "America/New_York", hours: [[570, 960]] },
  "currencies, from 17:00 in New York": { zone: "America/New_York", hours: [[1020, 2460]] },
  "London's whole days": { zone: "Europe/London", hours: [[0, 1440]] },
  "London with a break": {
    zone: "Europe/London",
    hours: [
      [480, 720],
      [750, 990],
    ],
  },
  Kolkata: { zone: "Asia/Kolkata", hours: [[555, 930]] },
};

describe.each(Object.entries(MARKETS))("a synthetic year in %s", (name, market) => {
  const events = yearOfEvents(name.length);

  test("by sessions", () =>
    expectEqualToSql(events, ["45m", "1h", "5h", "1d", "1w", "1mo", "tick(7)", "volume(12.5)"], {
      ...market,
      isAligned: true,
    }));

  test("by the epoch", () =>
    expectEqualToSql(events, ["3m", "5m", "4h", "1d", "1w", "1mo", "dollar(2500)"], { ...market, isAligned: false }));
});

test.each(["mid", "bid", "ask"])("a synthetic year of %s prices", (barsFrom) =>
  expectEqualToSql(yearOfEvents(1), ["1h", "1d", "tick(5)"], { ...MARKETS.Kolkata, isAligned: true }, { barsFrom }),
);

test.each([[["1w", "1mo"]], [["tick(1)", "volume(30)"]]])("a synthetic year in %j alone", (timeframes) =>
  expectEqualToSql(yearOfEvents(2), timeframes, { ...MARKETS["London's whole days"], isAligned: true }),
);

describeRecorded("the IBM day", () => {
  const regular = MARKETS["New York's regular hours"];

  test("by the clock and the calendar", async () => {
    await expectEqualToSql(readIbmEvents(), ["7m", "1h", "1d", "1w", "1mo"], { ...regular, isAligned: true });
    await expectEqualToSql(readIbmEvents(), ["3m", "5m", "4h", "1d"], {
      zone: "UTC",
      hours: [[0, 1440]],
      isAligned: false,
    });
  });

  // The oracle of signals knows whole milliseconds only.
  test("by activity", () =>
    expectEqualToSql(
      readIbmEvents(),
      ["tick(500)", "volume(25000)", "dollar(10000000)"],
      { ...regular, isAligned: false },
      { checksSignals: false },
    ));

  test("from quotes", () =>
    expectEqualToSql(readIbmEvents(), ["5m", "1d"], { ...regular, isAligned: true }, { barsFrom: "mid" }));
});
