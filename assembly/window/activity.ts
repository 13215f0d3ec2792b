// Tick, volume and dollar bars. Trades wait until the watermark passes them, and are then added up in order of time.

import { emitResult } from "../encode/output";
import { programOf } from "../indicators/program";
import { stepSignals } from "../indicators/signals";
import { Cut, MAX_WAITING_QUOTES_PER_SYMBOL, MAX_WAITING_TRADES_PER_SYMBOL } from "../layout";
import { Bar } from "../state/bar";
import { allocateZeroed } from "../state/bytes";
import { config, NS_PER_MS, timeframeAt, Window } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { newState, SignalState } from "../state/signal-state";
import { Waiting, WaitingTrade } from "../state/waiting";
import { publishAlerts } from "./alerts";
import { taggedSeq } from "./bounds";
import { describeBar, describeQuote } from "./describe";
import { shareFormingThrough, unshareForming } from "./forming";
import { ifUsable, QUOTE_BYTES, Quote } from "./quotes";
import { publishChangesOf } from "./revise";
import { reschedule } from "./schedule";

/** Sizes that reach the threshold as decimals, such as 0.7 + 0.1 + 0.2, may miss it by a few bits as doubles. */
const NEARLY_ALL = 1 - 1e-15;

/** Its end is the time of its last trade. */
@unmanaged
export class ActivityBar extends Bar {
  startNs: i64;
  /** No trade counts as earlier than the end of the bar before, so bars never overlap. */
  floorNs: i64;
  /** The millisecond in the `seq` of the bar before. */
  lastSeqMs: i64;
  private padding: i64;

  restart(): void {
    this.floorNs = this.endNs;
    this.start(this.endNs);
    this.startNs = i64.MAX_VALUE;
  }

  /** Returns whether the trade completes the bar. */
  add(timeframe: i32, trade: WaitingTrade): bool {
    const timeNs = max(trade.timeNs, this.floorNs);
    this.startNs = min(this.startNs, timeNs);
    this.endNs = max(this.endNs, timeNs);
    if (reinterpret<i64>(trade.size) < 0) this.addVolume(trade.price, -trade.size);
    else this.addTrade(timeNs, trade.price, trade.size);
    const cut = timeframeAt(timeframe).cut;
    const sums = cut === Cut.Ticks ? this.totalUnweighted : this.totalWeights;
    const total = cut === Cut.Dollars ? f64x2.extract_lane(sums, 0) : f64x2.extract_lane(sums, 1);
    return total >= timeframeAt(timeframe).threshold * NEARLY_ALL;
  }
}

export const ACTIVITY_BAR_BYTES = offsetof<ActivityBar>();
const window = changetype<Window>(memory.data(offsetof<Window>(), 8));

export function waitingOf(instrument: Instrument): Waiting {
  if (instrument.waiting === null) instrument.waiting = changetype<Waiting>(allocateZeroed(offsetof<Waiting>()));
  return changetype<Waiting>(instrument.waiting);
}

export function startFirstBar(at: usize): void {
  memory.fill(at, 0, ACTIVITY_BAR_BYTES);
  changetype<ActivityBar>(at).restart();
}

/** Steps the state through the bar, and makes the two the current result. */
export function describeActivityBar(
  instrument: Instrument,
  timeframe: i32,
  bar: ActivityBar,
  state: SignalState,
): void {
  // Many bars can start within one millisecond.
  bar.lastSeqMs = max(bar.startNs / NS_PER_MS, bar.lastSeqMs + 1);
  window.startNs = bar.startNs;
  window.seq = taggedSeq(timeframeAt(timeframe), bar.lastSeqMs);
  describeBar(instrument, timeframe, bar, window);
  describeQuote(quoteBefore(waitingOf(instrument), bar.endNs));
  stepSignals(instrument, timeframe, state, bar, bar.startNs);
}

function publishActivityBar(instrument: Instrument, timeframe: i32, bar: ActivityBar): void {
  const series = instrument.series(timeframe);
  const program = programOf(timeframe);
  if (series.state === 0) series.state = newState(timeframe);
  if (program.largerTimeframes !== 0) {
    // It is never revised, so it reads all that is known by now, also of a symbol that is behind the watermark.
    if (instrument.hasChanges) publishChangesOf(instrument);
    shareFormingThrough(instrument, bar.startNs);
  }
  describeActivityBar(instrument, timeframe, bar, changetype<SignalState>(series.state));
  emitResult();
  if (program.alertCount > 0) publishAlerts();
  if (program.largerTimeframes !== 0) unshareForming(instrument);
}

function takeTrade(instrument: Instrument, trade: WaitingTrade): void {
  for (let timeframe = config.timedCount; timeframe < config.timeframeCount; timeframe++) {
    const series = instrument.series(timeframe);
    if (series.partial.isEmpty) startFirstBar(series.partial.push(ACTIVITY_BAR_BYTES));
    const bar = changetype<ActivityBar>(series.partial.head);
    if (!bar.add(timeframe, trade)) continue;
    if (bar.hasPrices) publishActivityBar(instrument, timeframe, bar);
    series.finalEndNs = bar.endNs;
    bar.restart();
  }
}

/** The caller reschedules the symbol. */
export function takeTradesBefore(instrument: Instrument, timeNs: i64): void {
  const waiting = waitingOf(instrument);
  while (waiting.firstNs < timeNs) takeTrade(instrument, waiting.take());
}

/** Whether a trade that is on time could no longer take its place, because later ones were taken to make room. */
export function isBehindEarlyTrades(instrument: Instrument, timeNs: i64): bool {
  const waiting = instrument.waiting;
  return waiting !== null && timeNs < waiting.takenEarlyNs && timeNs >= watermarkNs();
}

export function addWaitingTrade(instrument: Instrument, timeNs: i64, price: f64, size: f64, isVolumeOnly: bool): void {
  const waiting = waitingOf(instrument);
  const firstNs = waiting.firstNs;
  waiting.add(timeNs, price, isVolumeOnly ? -size : size);
  if (timeNs < watermarkNs()) {
    takeTradesBefore(instrument, watermarkNs());
  } else if (waiting.count > MAX_WAITING_TRADES_PER_SYMBOL) {
    waiting.takenEarlyNs = waiting.firstNs;
    takeTrade(instrument, waiting.take());
  }
  if (waiting.firstNs !== firstNs) reschedule(instrument);
}

/** An activity bar can end at any time, so the one quote for each slot that serves other bars would not do. */
export function addWaitingQuote(instrument: Instrument, timeNs: i64, bid: v128, ask: v128): void {
  const quotes = waitingOf(instrument).quotes;
  while (quotes.sizeBytes > QUOTE_BYTES) {
    const isFull = quotes.sizeBytes >= <usize>MAX_WAITING_QUOTES_PER_SYMBOL * QUOTE_BYTES;
    if (!isFull && changetype<Quote>(quotes.head + QUOTE_BYTES).timeNs >= watermarkNs()) break;
    quotes.head += QUOTE_BYTES;
    changetype<Quote>(quotes.head).firstNs = 0;
  }
  const at = quotes.seek(timeNs, QUOTE_BYTES);
  let quote = changetype<Quote>(at);
  if (at === quotes.tail || quote.timeNs !== timeNs) {
    // It would pass for the last quote of bars whose real one is forgotten.
    if (at !== quotes.tail && quote.firstNs === 0) return;
    quote = changetype<Quote>(quotes.insert(at, QUOTE_BYTES));
    quote.timeNs = timeNs;
    quote.firstNs = timeNs;
  }
  quote.bid = bid;
  quote.ask = ask;
}

function quoteBefore(waiting: Waiting, endNs: i64): Quote | null {
  const next = waiting.quotes.seek(endNs, QUOTE_BYTES);
  return next === waiting.quotes.head ? null : ifUsable(changetype<Quote>(next - QUOTE_BYTES), endNs);
}
