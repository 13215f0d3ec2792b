// Takes a trade, or a quote's price, into the timeframes.
import { Control, Fault, Kind, MAX_OPEN_WINDOWS_PER_SYMBOL, Source } from "../layout";
import { BAR_BYTES, Bar } from "../state/bar";
import { config, NS_PER_MS, timeframeAt } from "../state/config";
import { watermarkNs } from "../state/control";
import { Instrument } from "../state/instrument";
import { countOutcome, noteDisorder } from "../state/tallies";
import { addWaitingTrade, isBehindEarlyTrades } from "./activity";
import { isOutsideSessions, windowAt } from "./bounds";
import { closeSymbolThrough } from "./close";
import { isRising, makeRoomForId, placeForTradeKey, remember, rememberRising } from "./dedup";
import { touch } from "./preview";
import { correctableFromNs, revise } from "./revise";
import { addToLarger, isSettledInLarger, postponeLargerWindows, rollUp } from "./roll-up";
import { reschedule } from "./schedule";
import { noteStraggler } from "./stragglers";
import { SeenId, tradeKey } from "./trade-key";
import { observeEventTime, partitionCount } from "./watermark";

const MIN_STRAGGLER_WAIT_NS = 1000 * NS_PER_MS;
const oneTrade = changetype<Bar>(memory.data(<i32>BAR_BYTES, 16));

// Nearly every trade falls in the window of the one before, whatever its symbol.
let recentStartNs: i64 = 0;
let recentEndNs: i64 = 0;

let forgottenBeforeNs: i64 = 0;

/** For the trades that follow: their partition came from a shard that had forgotten the symbols silent since then. */
export function setForgottenBefore(timeMs: f64): void {
  forgottenBeforeNs = <i64>timeMs * NS_PER_MS;
}

// @inline
export function oldestKeptNs(): i64 {
  return max(watermarkNs() - config.symbolTtlNs, forgottenBeforeNs);
}

// @inline
export function isOlderThanTtl(timeNs: i64): bool {
  return timeNs < oldestKeptNs();
}

/** Counts a valid trade as ignored, if the settings leave it out. */
// @inline
export function ignoresTrade(timeNs: i64): bool {
  return config.filtersTrades && ignoreIfFiltered(timeNs);
}

function ignoreIfFiltered(timeNs: i64): bool {
  if (config.source === Source.Trades && !isOutsideSessions(timeNs)) return false;
  countOutcome(Kind.Trade, Control.Ignored);
  // A partition of trades that are not used must not hold the others back.
  if (config.source === Source.Trades || partitionCount() > 1) observeEventTime(timeNs);
  return true;
}

/** The end of the time's window in the smallest timeframe. With activity bars alone, each instant is a window. */
// @inline
function smallestEndNs(timeNs: i64): i64 {
  if (<u64>(timeNs - recentStartNs) >= <u64>(recentEndNs - recentStartNs)) {
    recentStartNs = config.timedCount === 0 ? timeNs : windowAt(0, timeNs).startNs;
    recentEndNs = config.timedCount === 0 ? timeNs + 1 : windowAt(0, timeNs).endNs;
  }
  return recentEndNs;
}

/** Why the symbol cannot take a price at this time, if it cannot. */
function refusalAt(instrument: Instrument, timeNs: i64): Fault {
  const series = instrument.series(0);
  const endNs = smallestEndNs(timeNs);
  if (timeNs < instrument.historyEndNs) return Fault.BeforeHistoryEnd;
  if (config.hasActivity && isBehindEarlyTrades(instrument, timeNs)) return Fault.TooManyWaiting;
  if (config.hasOwnFeeds && isSettledInLarger(instrument, timeNs)) return Fault.BarIsFinal;
  if (endNs <= series.finalEndNs) {
    return timeNs < correctableFromNs() || endNs <= series.settledEndNs ? Fault.BarIsFinal : Fault.None;
  }
  if (series.open.sizeBytes < <usize>MAX_OPEN_WINDOWS_PER_SYMBOL * BAR_BYTES) return Fault.None;
  return series.findOpen(endNs) === null ? Fault.TooManyWindows : Fault.None;
}

/** A quote that gives a price can be late as a trade can. */
export function refusalOfQuote(instrument: Instrument, timeNs: i64): Fault {
  const endNs = smallestEndNs(timeNs);
  noteDisorder(endNs, endNs <= instrument.series(0).finalEndNs);
  return isOlderThanTtl(timeNs) ? Fault.OlderThanTtl : refusalAt(instrument, timeNs);
}

/** Applies and counts a valid trade, or returns the fault that rejects it. With an id, `tradeKey` must be set. */
export function applyTrade(
  instrument: Instrument,
  timeNs: i64,
  price: f64,
  size: f64,
  hasId: bool,
  isVolumeOnly: bool,
): Fault {
  const endNs = smallestEndNs(timeNs);
  let place: SeenId | null = null;
  const hasRisingId = hasId && isRising(instrument);
  tradeKey.endNs = config.keepsIdsByTime ? timeNs + 1 : endNs;
  if (hasId && !hasRisingId) {
    if (!makeRoomForId(instrument)) return Fault.TooManyIds;
    place = placeForTradeKey(instrument);
    if (place === null) {
      countOutcome(Kind.Trade, Control.Duplicate);
      return Fault.None;
    }
  }

  const series = instrument.series(0);
  noteDisorder(endNs, endNs <= series.finalEndNs);
  const newest = changetype<Bar>(series.open.tail - BAR_BYTES);
  const isPlain = !(config.hasOwnFeeds || isVolumeOnly) && timeNs >= max(watermarkNs(), instrument.historyEndNs);
  const isInNewest = isPlain && !series.open.isEmpty && newest.endNs === endNs;
  const isInOpenable =
    isPlain && endNs > series.finalEndNs && series.open.sizeBytes < <usize>MAX_OPEN_WINDOWS_PER_SYMBOL * BAR_BYTES;
  if (!isInNewest && !isInOpenable) {
    const fault = refusalAt(instrument, timeNs);
    if (fault !== Fault.None) return fault;
  }
  if (hasRisingId) rememberRising(instrument);
  else if (place !== null) remember(instrument, place, tradeKey);
  instrument.lastEventNs = max(instrument.lastEventNs, timeNs);
  instrument.isLive = true;
  countOutcome(Kind.Trade, Control.Accepted);
  if (config.hasPreviews) touch(instrument, timeNs);
  if (isInNewest || isInOpenable)
    (isInNewest ? newest : findOrOpenWindow(instrument, endNs)).addTrade(timeNs, price, size);
  else addPrice(instrument, timeNs, price, size, isVolumeOnly);
  observeEventTime(timeNs);
  return Fault.None;
}

/** There must be no refusal at its time. */
export function addPrice(instrument: Instrument, timeNs: i64, price: f64, size: f64, isVolumeOnly: bool): void {
  if (config.hasActivity) addWaitingTrade(instrument, timeNs, price, size, isVolumeOnly);
  if (config.timedCount === 0) return;
  const endNs = smallestEndNs(timeNs);
  const isLate = endNs <= instrument.series(0).finalEndNs;
  if (isLate || config.hasOwnFeeds) {
    oneTrade.start(timeNs + 1);
    addTo(oneTrade, timeNs, price, size, isVolumeOnly);
  }
  if (config.hasOwnFeeds) feedLarger(instrument);
  if (isLate) {
    revise(instrument, 0, endNs, oneTrade);
    rollUp(instrument, oneTrade);
    reschedule(instrument);
    return;
  }
  const bar = findOrOpenWindow(instrument, endNs);
  addTo(bar, timeNs, price, size, isVolumeOnly);
  if (timeNs < watermarkNs()) followStraggler(instrument, bar, timeNs);
}

// @inline
function addTo(bar: Bar, timeNs: i64, price: f64, size: f64, isVolumeOnly: bool): void {
  if (isVolumeOnly) bar.addVolume(price, size);
  else bar.addTrade(timeNs, price, size);
}

function feedLarger(instrument: Instrument): void {
  for (let timeframe = 1; timeframe < config.timedCount; timeframe++) {
    if (timeframeAt(timeframe).isRolledUp) continue;
    const series = instrument.series(timeframe);
    const openBytes = series.open.sizeBytes;
    addToLarger(instrument, timeframe, oneTrade);
    if (series.open.sizeBytes !== openBytes || series.hasChanges) reschedule(instrument);
  }
}

export function findOrOpenWindow(instrument: Instrument, endNs: i64): Bar {
  const open = instrument.series(0).open;
  const at = open.seek(endNs, BAR_BYTES);
  if (at !== open.tail && changetype<Bar>(at).endNs === endNs) return changetype<Bar>(at);
  const isDueFirst = at === open.head || changetype<Bar>(at - BAR_BYTES).dueNs > endNs;
  const bar = changetype<Bar>(open.insert(at, BAR_BYTES));
  inline.always(bar.start(endNs));
  if (isDueFirst) reschedule(instrument);
  return bar;
}

/** When a window that is open behind the watermark is due. */
export function stragglerDueNs(): i64 {
  return watermarkNs() + max(config.toleranceNs, MIN_STRAGGLER_WAIT_NS);
}

/** The symbol is behind the watermark, so its windows close by its own later trades, or else after a further wait. */
function followStraggler(instrument: Instrument, bar: Bar, timeNs: i64): void {
  if (bar.endNs <= watermarkNs()) {
    bar.dueNs = stragglerDueNs();
    noteStraggler();
  }
  postponeLargerWindows(instrument, timeNs, stragglerDueNs());
  closeSymbolThrough(instrument, timeNs - config.toleranceNs, config.timedCount - 1);
}
