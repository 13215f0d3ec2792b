// The promise of exactly-once, checked on what a read_committed consumer sees. It knows nothing of where that came from.
import { expect } from "vitest";
import type { EngineSettings } from "../../host/settings/index.js";
import { expectRowsToMatch, toRows } from "./compare.js";
import { type InputBar, type MarketEvent, MILLISECOND_NS, type Quote } from "./events.js";
import { computeExpected, imbalance, type OracleOptions } from "./oracle.js";
import type { StreamMessage } from "./stream.js";

/** A message with its place in the log. From `atMs` on, the service could read it. */
export type WrittenMessage = StreamMessage & { topic: string; partition: number; offset: number };

interface Result {
  symbol: string;
  seq: number;
  window: { start: string; end: string };
  revision?: number;
  imbalance?: { bid_sz: number } | null;
}

type Place = Pick<WrittenMessage, "topic" | "partition" | "offset">;

/** The parsed records of the output topics, in order within each key. */
export interface Published {
  bars: Result[];
  signals: Result[];
  deadLetters: (Place & { reason: string; original: string })[];
}

export interface Promised {
  /** Where the tolerance changed on the way, with the least of its values. */
  settings: EngineSettings;
  /** An event that was written this long before its window could close is sure to have been in time. */
  slackMs: number;
  /** As after at-least-once or a savepoint. A repeat is held to the same values as the first. */
  mayRepeat?: boolean;
  /** What was written before this time was history to warm up on: only the windows that it left open come out. */
  silentUntilMs?: number;
}

const toMs = (timeNs: bigint) => Number(timeNs / MILLISECOND_NS);
const placeOf = ({ topic, partition, offset }: Place) => `${topic}/${partition}/${offset}`;
const endMsOf = ({ window }: Result) => Date.parse(window.end);
const sizeMsOf = (result: Result) => endMsOf(result) - Date.parse(result.window.start);
const keyOf = (result: Result) => `${result.symbol} ${sizeMsOf(result)}ms ${result.window.start}`;

function oracleOptions(settings: EngineSettings): OracleOptions {
  const { vwapWindowSeconds, realizedVolWindow, realizedVolBasis, quoteStaleAfterMs, sessionTz } = settings;
  const sessionStarts = settings.sessionStarts.map((minutes) => new Date(minutes * 60_000).toISOString().slice(11, 16));
  const spans = { vwapWindowSeconds, realizedVolWindow, realizedVolBasis, quoteStaleAfterMs };
  return { ...spans, sessionTz, sessionStarts, inputBarSizeMs: settings.inputBarSize };
}

/** Gives each message its one outcome, and answers the accepted ones. Whether a trade was late, the output says. */
function settle(written: readonly WrittenMessage[], published: Published, promised: Promised): WrittenMessage[] {
  const { settings, slackMs, mayRepeat, silentUntilMs = 0 } = promised;
  const letters = new Map<string, Published["deadLetters"][number]>();
  const faults: string[] = [];
  for (const letter of published.deadLetters) {
    if (letters.has(placeOf(letter)) && !mayRepeat) faults.push(`${placeOf(letter)}: two dead letters`);
    letters.set(placeOf(letter), letter);
  }
  const seenTrades = new Set<string>();
  const newestBars = new Map<string, WrittenMessage>();

  const accepted = written.filter((message) => {
    const { event, value } = message;
    const letter = letters.get(placeOf(message));
    letters.delete(placeOf(message));
    const newestBar = newestBars.get(message.key);
    let reason = message.fault;
    if (event?.kind === "bar" && event.time < (newestBar?.event?.time ?? 0n)) reason = "late";
    if (event?.kind === "trade" && letter) {
      const endMs = (Math.floor(toMs(event.time) / settings.timeframes[0]) + 1) * settings.timeframes[0];
      if (message.atMs + slackMs >= endMs + settings.maxOutOfOrderMs) reason = "late";
    }
    const due = message.atMs < silentUntilMs ? undefined : reason;
    if (letter?.reason !== due)
      faults.push(`${placeOf(message)}: ${letter?.reason ?? "no dead letter"}, where ${due ?? "none"} is due`);
    if (letter && letter.original !== value) faults.push(`${placeOf(message)}: another original`);
    if (!event || reason) return false;
    if (event.kind === "bar") newestBars.set(message.key, message);
    if (event.kind === "trade") return !seenTrades.has(value) && seenTrades.add(value);
    return event.kind === "quote" || newestBar?.value !== value;
  });
  faults.push(...[...letters.keys()].map((place) => `${place}: a dead letter of no message`));
  expect(faults.slice(0, 5), `${faults.length} wrong outcomes`).toEqual([]);
  return accepted;
}

/** Each key has revisions 0, 1, ... once and in order. Answers the pairs of a record and what it must equal. */
function pair(name: string, results: Result[], expected: Result[], { settings, mayRepeat }: Promised) {
  const mayBeRevised = settings.timeframes.length > 1;
  const wanted = new Map(expected.map((result) => [`${keyOf(result)} ${result.revision}`, result]));
  const newest = new Map<string, number>();
  const faults: string[] = [];
  for (const result of results) {
    const next = (newest.get(keyOf(result)) ?? -1) + 1;
    const { revision = 0 } = result;
    if (revision === next) newest.set(keyOf(result), next);
    else if (revision > next || !mayRepeat) faults.push(`${keyOf(result)}: revision ${revision} where ${next} is due`);
  }
  const met = new Set<Result>();
  const pairs = results.flatMap((actual) => {
    const key = keyOf(actual);
    // Of results from trades, the oracle knows the last revision only.
    const last = actual.revision === 0 || mayBeRevised ? wanted.get(`${key} undefined`) : undefined;
    if (last && actual.revision !== newest.get(key)) return [];
    const match = last ?? wanted.get(`${key} ${actual.revision}`);
    if (!match) faults.push(`${key}: revision ${actual.revision} is not expected`);
    else met.add(match);
    return match ? [{ actual, expected: match }] : [];
  });
  faults.push(...expected.filter((result) => !met.has(result)).map((result) => `${keyOf(result)}: missing`));
  expect(faults.slice(0, 5), `${faults.length} faults in the ${name}`).toEqual([]);
  return pairs;
}

/** The signal of every revision of every input bar, each with the time at which its first version was written. */
function inputBarSignals(accepted: readonly WrittenMessage[], options: OracleOptions) {
  const written = accepted.filter(({ kind }) => kind === "bars");
  const bars = written.map(({ event }) => event as InputBar);
  const signalsOf = (events: InputBar[]) => computeExpected(events, options).inputBarSignals;
  const final = signalsOf(bars);
  return bars.map((bar, index) => {
    const versions = bars.filter(({ symbol, time }) => symbol === bar.symbol && time === bar.time);
    const signals = versions.at(-1) === bar ? final : signalsOf(bars.slice(0, index + 1));
    const signal = signals.find((each) => each.symbol === bar.symbol && Date.parse(each.event_ts) === toMs(bar.time));
    return {
      ...(signal as Result),
      revision: versions.indexOf(bar),
      closableMs: written[bars.indexOf(versions[0])].atMs,
    };
  });
}

/** The last quote before the bar's end, passing over those that the signal lacks and that may have come too late. */
function quoteFor(signal: Result, newestFirst: readonly WrittenMessage[], sureUntilMs: number): Quote | undefined {
  const endNs = BigInt(endMsOf(signal)) * MILLISECOND_NS;
  const found = newestFirst.find(({ event, atMs }) => {
    const { symbol, time, bidSize } = event as Quote;
    return symbol === signal.symbol && time < endNs && (atMs < sureUntilMs || bidSize === signal.imbalance?.bid_sz);
  });
  return found?.event as Quote | undefined;
}

/**
 * Every message has exactly one outcome, no bar, signal or dead letter is missing or doubled, and every value is the
 * oracle's for the accepted events, less any quote that came after its bar closed.
 */
export function expectExactOutput(written: readonly WrittenMessage[], published: Published, promised: Promised): void {
  const { settings, slackMs, silentUntilMs = 0 } = promised;
  const accepted = settle(written, published, promised);
  const options = oracleOptions(settings);
  const trades = accepted.filter(({ kind }) => kind === "trades").map(({ event }) => event as MarketEvent);
  const quotes = accepted.filter(({ kind }) => kind === "quotes");
  quotes.sort((a, b) => Number((b.event as Quote).time - (a.event as Quote).time));
  const fromTrades = settings.timeframes.map((timeframeMs) => computeExpected(trades, { ...options, timeframeMs }));
  const history = accepted.filter(({ kind, atMs }) => kind !== "bars" && atMs < silentUntilMs);
  const newestHistoryMs = Math.max(0, ...history.map(({ event }) => toMs((event as MarketEvent).time)));
  const isDue = (result: Result) => endMsOf(result) > newestHistoryMs - settings.maxOutOfOrderMs;

  const bars = pair("bars", published.bars, fromTrades.flatMap((each) => each.bars).filter(isDue), promised);
  const dueSignals = [
    ...fromTrades.flatMap((each) => each.signals).filter(isDue),
    ...inputBarSignals(accepted, options).filter(({ closableMs }) => closableMs >= silentUntilMs),
  ];
  const signals = pair("signals", published.signals, dueSignals, promised).map(({ actual, expected }) => {
    const closableMs = Reflect.get(expected, "closableMs") ?? endMsOf(expected) + settings.maxOutOfOrderMs;
    const quote = quoteFor(actual, quotes, closableMs - slackMs);
    return { actual, expected: { ...expected, ...imbalance(quote, endMsOf(expected), settings.quoteStaleAfterMs) } };
  });
  const rows = (side: "actual" | "expected") => toRows({ signals: [...bars, ...signals].map((each) => each[side]) });
  expectRowsToMatch(rows("actual"), rows("expected"));
}
