// Nearly every event only adds to its symbol's newest bar or quote. That is known beforehand within the **fast range**:
// the times of one window, up to where the watermark would next close or forget something. There trades and quotes do not
// depend on each other, so they are listed by kind and applied a list at a time. A processor can then work on several at
// once, and need not guess which kind comes next. The state afterwards is the same as by the general path.
import { Control, Kind, MAX_OPEN_WINDOWS_PER_SYMBOL, MAX_TRADE_IDS_PER_SYMBOL, Source } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { countOutcomes } from "../state/tallies";
import { MIN_TIME_NS } from "../text/time-parse";
import { windowAt } from "../window/bounds";
import { heldIds, rememberRising } from "../window/dedup";
import { mayHaveExpired } from "../window/expiry";
import { addQuote } from "../window/quotes";
import { tradeKey } from "../window/trade-key";
import { applyTrade, findOrOpenWindow, oldestKeptNs } from "../window/trades";
import { firstEventfulNs, ingestingWatermarkNs, observeEventTime } from "../window/watermark";

@unmanaged
class Listed {
  /** A price and a size: the trade's, or the bid's. */
  first: v128;
  /** The ask, or the trade's key. */
  second: v128;
  timeNs: i64;
  /** How far the list of quotes had come. */
  quotesBytes: usize;
  instrument: Instrument;
}

@unmanaged
class FastRange {
  fromNs: i64;
  /** 0 where there is no range. */
  lengthNs: u64;
  barEndNs: i64;
  /** No listed event is later. */
  newestNs: i64;
  tradesBytes: usize;
  quotesBytes: usize;
}

const LISTED_BYTES = offsetof<Listed>();
const MAX_LISTED: usize = 256;
const LIST_BYTES = MAX_LISTED * LISTED_BYTES;
const TRADES = memory.data(<i32>LIST_BYTES, 16);
const QUOTES = memory.data(<i32>LIST_BYTES, 16);
/** In place of a key's venue. No key has these bits: a short venue's length is under 8, and a hash has the top bit. */
export const NO_ID: u64 = 8 << 56;
const range = changetype<FastRange>(memory.data(offsetof<FastRange>(), 8));

/** Whether the settings give an event nothing to do but to join a bar of the smallest timeframe, or a quote slot. */
function allowsFastPath(): bool {
  const isPlain = config.source === Source.Trades && config.timedCount > 0 && config.maxFlatBars === 0;
  return isPlain && !(config.hasOwnFeeds || config.hasPreviews || config.filtersTrades || config.keepsIdsByTime);
}

/** Call with empty lists, at the start of a batch and after each event that took the general path. */
export function findFastRange(latestNs: i64): void {
  range.lengthNs = 0;
  range.newestNs = 0;
  const newestNs = ingestingWatermarkNs() + config.toleranceNs;
  if (newestNs < MIN_TIME_NS || !allowsFastPath()) return;
  const window = windowAt(0, newestNs);
  // Otherwise the window's trades count as out of order.
  if (watermarkNs() + config.toleranceNs >= window.endNs) return;
  range.fromNs = max(max(window.startNs, MIN_TIME_NS), max(watermarkNs(), oldestKeptNs()));
  range.lengthNs = max(0, min(window.endNs, min(firstEventfulNs(), latestNs + 1)) - range.fromNs);
  range.barEndNs = window.endNs;
}

// @inline
export function isInFastRange(timeNs: i64): bool {
  return <u64>(timeNs - range.fromNs) < range.lengthNs && timeNs >= range.newestNs - config.toleranceNs;
}

/** Whether nothing about the symbol could refuse an event in the fast range. */
// @inline
export function takesFastPath(instrument: Instrument): bool {
  const series = instrument.series(0);
  if (mayHaveExpired(instrument) || max(instrument.historyEndNs, series.finalEndNs) > range.fromNs) return false;
  return series.open.sizeBytes < <usize>MAX_OPEN_WINDOWS_PER_SYMBOL * BAR_BYTES;
}

// @inline
export function hasRoomForIds(instrument: Instrument): bool {
  return heldIds(instrument) < <u32>MAX_TRADE_IDS_PER_SYMBOL - <u32>MAX_LISTED;
}

/** The event must be valid and in the fast range, and its symbol must take the fast path. `isQuote` is 0 or 1. */
// @inline
export function list(isQuote: u32, instrument: Instrument, timeNs: i64, first: v128, second: v128): void {
  const tradesBytes = range.tradesBytes;
  const quotesBytes = range.quotesBytes;
  const listed = changetype<Listed>(select<usize>(QUOTES + quotesBytes, TRADES + tradesBytes, isQuote));
  listed.first = first;
  listed.second = second;
  listed.timeNs = timeNs;
  listed.quotesBytes = quotesBytes;
  listed.instrument = instrument;
  const addedBytes = <usize>isQuote * LISTED_BYTES;
  range.quotesBytes = quotesBytes + addedBytes;
  range.tradesBytes = tradesBytes + LISTED_BYTES - addedBytes;
  range.newestNs = max(range.newestNs, timeNs);
  if (tradesBytes + quotesBytes === LIST_BYTES - LISTED_BYTES) applyListed();
}

/** Call before anything else reads or changes the state. */
export function applyListed(): void {
  if (range.tradesBytes !== 0) applyListedTrades();
  if (range.quotesBytes !== 0) applyListedQuotes();
}

function applyListedTrades(): void {
  const endNs = range.barEndNs;
  let newestNs: i64 = 0;
  let observedBytes: usize = 0;
  let trades = 0;
  for (let at = TRADES, end = at + range.tradesBytes; at < end; at += LISTED_BYTES) {
    const listed = changetype<Listed>(at);
    const instrument = listed.instrument;
    const timeNs = listed.timeNs;
    const price = load<f64>(at);
    const size = load<f64>(at, 8);
    if (load<u64>(at, 24) !== NO_ID) {
      tradeKey.id = load<u64>(at, 16);
      tradeKey.venue = load<u64>(at, 24);
      tradeKey.endNs = endNs;
      if (tradeKey.id <= instrument.greatestId) {
        // Whether it is a duplicate depends on the watermark, which must first catch up with the events before it.
        for (; observedBytes < listed.quotesBytes; observedBytes += LISTED_BYTES)
          newestNs = max(newestNs, changetype<Listed>(QUOTES + observedBytes).timeNs);
        observeEventTime(newestNs);
        applyTrade(instrument, timeNs, price, size, true, false);
        continue;
      }
      rememberRising(instrument);
    }
    const open = instrument.series(0).open;
    const newest = changetype<Bar>(open.tail - BAR_BYTES);
    const isInNewest = !open.isEmpty && newest.endNs === endNs;
    (isInNewest ? newest : findOrOpenWindow(instrument, endNs)).addTrade(timeNs, price, size);
    instrument.isLive = true;
    instrument.lastEventNs = max(instrument.lastEventNs, timeNs);
    newestNs = max(newestNs, timeNs);
    trades++;
  }
  range.tradesBytes = 0;
  countOutcomes(Kind.Trade, Control.Accepted, trades);
  observeEventTime(newestNs);
}

function applyListedQuotes(): void {
  let newestNs: i64 = 0;
  for (let at = QUOTES, end = at + range.quotesBytes; at < end; at += LISTED_BYTES) {
    const listed = changetype<Listed>(at);
    const instrument = listed.instrument;
    const timeNs = listed.timeNs;
    instrument.lastEventNs = max(instrument.lastEventNs, timeNs);
    addQuote(instrument, timeNs, listed.first, listed.second);
    newestNs = max(newestNs, timeNs);
  }
  countOutcomes(Kind.Quote, Control.Accepted, <i32>(range.quotesBytes / LISTED_BYTES));
  range.quotesBytes = 0;
  observeEventTime(newestNs);
}
