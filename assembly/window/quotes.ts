import { config, windowEndNs } from "../state/config";
import { Instrument } from "../state/instrument";

/** The last quote of one slot. */
@unmanaged
export class Quote {
  timeNs: i64;
  /** The time of the slot's first quote, or 0 if the quotes before this one may be forgotten. */
  firstNs: i64;
  /** Price and size. */
  bid: v128;
  ask: v128;
}

export const QUOTE_BYTES = offsetof<Quote>();
const discarded = changetype<Quote>(memory.data(<i32>QUOTE_BYTES, 16));

/** Of the quotes before this time only the newest is remembered. */
export let quoteHorizonNs: i64 = 0;

export function moveQuoteHorizon(slotStartNs: i64): void {
  quoteHorizonNs = slotStartNs - config.quoteMemoryNs;
}

// @inline
export function addQuote(instrument: Instrument, timeNs: i64, bid: v128, ask: v128): void {
  const isInNewestSlot = <u64>(instrument.newestQuoteSlotEndNs - 1 - timeNs) < <u64>config.quoteSlotNs;
  const quote = isInNewestSlot ? changetype<Quote>(instrument.quotes.tail - QUOTE_BYTES) : slotFor(instrument, timeNs);
  if (timeNs < quote.timeNs) {
    quote.firstNs = min(quote.firstNs, timeNs);
    return;
  }
  quote.timeNs = timeNs;
  quote.bid = bid;
  quote.ask = ask;
}

// Nearly every quote falls in the slot of the one before, whatever its symbol; this saves a division.
let recentSlotEndNs: i64 = 0;

function slotFor(instrument: Instrument, timeNs: i64): Quote {
  const quotes = instrument.quotes;
  forgetOld(instrument);
  if (<u64>(recentSlotEndNs - 1 - timeNs) >= <u64>config.quoteSlotNs)
    recentSlotEndNs = windowEndNs(timeNs, config.quoteSlotNs);
  const slotEndNs = recentSlotEndNs;
  const at = quotes.seek(slotEndNs - config.quoteSlotNs, QUOTE_BYTES);
  if (at === quotes.tail) instrument.newestQuoteSlotEndNs = slotEndNs;
  else if (changetype<Quote>(at).timeNs < slotEndNs) return changetype<Quote>(at);
  // It would pass for the last quote of bars whose real one is forgotten.
  else if (changetype<Quote>(at).firstNs === 0) return discarded;
  const quote = changetype<Quote>(quotes.insert(at, QUOTE_BYTES));
  quote.timeNs = timeNs;
  quote.firstNs = timeNs;
  return quote;
}

// @inline
function forgetOld(instrument: Instrument): void {
  const quotes = instrument.quotes;
  while (quotes.sizeBytes > QUOTE_BYTES && changetype<Quote>(quotes.head + QUOTE_BYTES).timeNs < quoteHorizonNs) {
    quotes.head += QUOTE_BYTES;
  }
}

/** Makes the symbol itself know that its older quotes are forgotten, whatever the horizon becomes. */
export function pinForgottenQuotes(instrument: Instrument): void {
  forgetOld(instrument);
  const oldest = changetype<Quote>(instrument.quotes.head);
  if (!instrument.quotes.isEmpty && oldest.timeNs < quoteHorizonNs) oldest.firstNs = 0;
}

/** The last quote before a bar's end, if it is known, fresh and has both prices. */
export function quoteAsOf(instrument: Instrument, endNs: i64): Quote | null {
  const quotes = instrument.quotes;
  forgetOld(instrument);
  const next = quotes.seek(endNs, QUOTE_BYTES);
  if (next === quotes.head) return null;
  // If the bar ends inside a slot, a later quote has overwritten the one it needs, and an earlier slot's would be wrong.
  if (next !== quotes.tail && changetype<Quote>(next).firstNs < endNs) return null;
  return ifUsable(changetype<Quote>(next - QUOTE_BYTES), endNs);
}

/** A side is a price and a size. Feeds write a price of 0 for an empty side, which then has no size either. */
// @inline
export function hasPrice(side: v128): bool {
  return f64x2.extract_lane(side, 0) !== 0 || (config.allowsNegativePrices && f64x2.extract_lane(side, 1) > 0);
}

// @inline
export function ifUsable(quote: Quote, endNs: i64): Quote | null {
  return endNs - quote.timeNs <= config.quoteStaleNs && hasPrice(quote.bid) && hasPrice(quote.ask) ? quote : null;
}
