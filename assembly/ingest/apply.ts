// Gives every event exactly one outcome: accepted, duplicate, ignored or rejected.

import { isVolumeOnly } from "../decode/conditions";
import { Event } from "../decode/event";
import { reportReject } from "../host";
import { Control, FAULTS_PER_REASON, Fault, Kind, MAX_SYMBOL_BYTES, Source, Subject } from "../layout";
import { isUtf8 } from "../state/bytes";
import { config } from "../state/config";
import { Instrument } from "../state/instrument";
import { belongsToThisShard } from "../state/placement";
import { addInstrument, findInstrument, labelsOf } from "../state/symbols";
import { countOutcome } from "../state/tallies";
import { addWaitingQuote } from "../window/activity";
import { isOutsideSessions } from "../window/bounds";
import { forget, hasExpired, makeRoomForSymbol } from "../window/expiry";
import { applyInputBar } from "../window/input-bars";
import { touch } from "../window/preview";
import { addQuote, hasPrice } from "../window/quotes";
import { setTradeKey, tradeKeyOf } from "../window/trade-key";
import { addPrice, applyTrade, ignoresTrade, isOlderThanTtl, refusalOfQuote } from "../window/trades";
import { observeEventTime } from "../window/watermark";
import { hasRoomForIds, isInFastRange, list, NO_ID, takesFastPath } from "./fast-path";

export function reject(event: Event, inputId: i32): void {
  countOutcome(event.kind, Control.Rejected + event.fault / FAULTS_PER_REASON);
  reportReject(
    event.fault,
    event.subject,
    event.faultAtByte,
    inputId,
    event.position,
    event.record,
    event.recordEnd - event.record,
    event.symbol,
    event.symbolBytes > <usize>MAX_SYMBOL_BYTES ? 0 : event.symbolBytes,
    event.timeNs,
  );
}

/** Finds or adds the event's symbol. If it cannot, it sets the event's fault and returns null. */
// @inline
export function instrumentFor(event: Event): Instrument | null {
  const known = findInstrument(event.symbol, event.symbolBytes);
  if (known !== null && !hasExpired(known) && !known.isUnknown) return known;
  return admit(event, known);
}

function admit(event: Event, known: Instrument | null): Instrument | null {
  const labels = labelsOf(event.symbol, event.symbolBytes);
  if (!isUtf8(event.symbol, event.symbolBytes)) event.fail(Fault.NotUtf8, Subject.Symbol);
  if (labels === null && config.requiresKnownSymbol) event.fail(Fault.UnknownSymbol, Subject.Symbol);
  if (!belongsToThisShard(event.symbol, event.symbolBytes)) event.fail(Fault.OfAnotherShard, Subject.Symbol);
  if (event.fault === Fault.None) {
    // A known symbol gets here only when it has expired, and then starts again with no state.
    if (known !== null) forget(known);
    if (makeRoomForSymbol()) return addInstrument(event.symbol, event.symbolBytes, labels);
    event.fail(Fault.TooManySymbols, Subject.Symbol);
  }
  heap.free(changetype<usize>(labels));
  return null;
}

// @inline
export function applyQuote(instrument: Instrument, timeNs: i64, bid: v128, ask: v128): Fault {
  const price = config.source >= Source.Mid ? priceOf(timeNs, bid, ask) : NaN;
  if (!isNaN(price)) {
    const fault = refusalOfQuote(instrument, timeNs);
    if (fault !== Fault.None) return fault;
  }
  addQuote(instrument, timeNs, bid, ask);
  if (config.hasActivity) addWaitingQuote(instrument, timeNs, bid, ask);
  instrument.lastEventNs = max(instrument.lastEventNs, timeNs);
  countOutcome(Kind.Quote, Control.Accepted);
  if (config.hasPreviews) touch(instrument, timeNs);
  if (!isNaN(price)) {
    instrument.isLive = true;
    addPrice(instrument, timeNs, price, 0, false);
  }
  observeEventTime(timeNs);
  return Fault.None;
}

/** The price that a quote gives the timeframes, or NaN. */
function priceOf(timeNs: i64, bid: v128, ask: v128): f64 {
  if (isOutsideSessions(timeNs)) return NaN;
  const bidPrice = hasPrice(bid) ? f64x2.extract_lane(bid, 0) : NaN;
  const askPrice = hasPrice(ask) ? f64x2.extract_lane(ask, 0) : NaN;
  return config.source === Source.Mid ? (bidPrice + askPrice) / 2 : config.source === Source.Bid ? bidPrice : askPrice;
}

/** Lists a valid event for the fast path, if it can take that. */
// @inline
export function listEvent(event: Event): bool {
  if (event.kind === Kind.Bar || !isInFastRange(event.timeNs)) return false;
  const instrument = findInstrument(event.symbol, event.symbolBytes);
  if (instrument === null || instrument.isUnknown || !takesFastPath(instrument)) return false;
  let second = i64x2(0, NO_ID);
  if (event.kind === Kind.Quote) second = event.pair(2);
  else if (isVolumeOnly(event)) return false;
  else if (event.idBytes !== 0 && config.dedup) {
    if (!hasRoomForIds(instrument)) return false;
    second = tradeKeyOf(event);
  }
  list(<u32>(event.kind === Kind.Quote), instrument, event.timeNs, event.pair(0), second);
  return true;
}

/** Applies a valid event, or sets its fault. */
export function applyEvent(event: Event): void {
  if (event.kind === Kind.Trade) {
    if (ignoresTrade(event.timeNs)) return;
    if (isOlderThanTtl(event.timeNs)) {
      event.fail(Fault.OlderThanTtl, Subject.Time);
      return;
    }
  }
  const instrument = instrumentFor(event);
  if (instrument === null) return;
  let fault = Fault.None;
  if (event.kind === Kind.Quote) {
    fault = applyQuote(instrument, event.timeNs, event.pair(0), event.pair(2));
  } else if (event.kind === Kind.Trade) {
    const hasId = event.idBytes !== 0 && config.dedup;
    if (hasId) setTradeKey(tradeKeyOf(event));
    fault = applyTrade(instrument, event.timeNs, event.value(0), event.value(1), hasId, isVolumeOnly(event));
  } else {
    fault = applyInputBar(instrument, event);
  }
  if (fault !== Fault.None) event.fail(fault, Subject.Time);
}
