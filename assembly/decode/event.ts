import {
  EVENT_VALUES,
  Fault,
  Kind,
  MAX_CONDITIONS_BYTES,
  MAX_ID_BYTES,
  MAX_SOURCE_BYTES,
  MAX_SYMBOL_BYTES,
  MAX_VALUE,
  MAX_VENUE_BYTES,
  Subject,
} from "../layout";
import { isUtf8 } from "../state/bytes";
import { config } from "../state/config";
import { TIME_TOO_EARLY, TIME_TOO_LATE } from "../text/time-parse";

const SMALLEST_VALUE = 1e-30;
/** An input bar's values from here on may be absent. */
export const FIRST_OPTIONAL_VALUE = Subject.Vwap - Subject.Open;

/** One decoded event. Its texts point into its input's buffer, and a length of 0 means absent. */
@unmanaged
export class Event {
  timeNs: i64;
  /** Line, or offset in a log. */
  position: f64;
  /** The id, where it came as a number: `id` is then 0, and `idBytes` is not. */
  idNumber: u64;
  kind: Kind;
  fault: Fault;
  subject: Subject;
  faultAtByte: i32;
  record: usize;
  recordEnd: usize;
  symbol: usize;
  symbolBytes: usize;
  id: usize;
  idBytes: usize;
  venue: usize;
  venueBytes: usize;
  source: usize;
  sourceBytes: usize;
  conditions: usize;
  conditionsBytes: usize;

  get values(): usize {
    return changetype<usize>(this) + offsetof<Event>();
  }

  @inline value(index: i32): f64 {
    return load<f64>(this.values + ((<usize>index) << 3));
  }

  /** Read as they were written, one at a time, or the load would wait for the stores to finish. */
  @inline pair(index: i32): v128 {
    const at = this.values + ((<usize>index) << 3);
    return v128.load64_lane(at, v128.load64_zero(at), 1, 8);
  }

  @inline setValue(index: i32, value: f64): void {
    // Adding 0 turns -0 into 0.
    store<f64>(this.values + ((<usize>index) << 3), value + 0.0);
  }

  @inline setIdNumber(value: u64): void {
    this.idNumber = value;
    this.id = 0;
    this.idBytes = 1;
  }

  @inline reset(record: usize): void {
    this.record = record;
    this.kind = Kind.Unknown;
    this.fault = Fault.None;
    this.timeNs = 0;
    this.symbolBytes = 0;
    this.idBytes = 0;
    this.venueBytes = 0;
    this.sourceBytes = 0;
    this.conditionsBytes = 0;
  }

  /** Only the first fault is kept. */
  fail(fault: Fault, subject: Subject): void {
    if (this.fault !== Fault.None) return;
    this.fault = fault;
    this.subject = subject;
    this.faultAtByte = -1;
  }

  /** Takes a time parser's result, which is a time or a negative error code. */
  @inline setTime(timeNs: i64): void {
    if (timeNs >= 0) this.timeNs = timeNs;
    else if (timeNs === TIME_TOO_LATE) this.fail(Fault.Future, Subject.Time);
    else this.fail(timeNs === TIME_TOO_EARLY ? Fault.TooEarly : Fault.NotATime, Subject.Time);
  }
}

export const EVENT_BYTES = offsetof<Event>() + EVENT_VALUES * 8;

// @inline
export function valueCount(kind: Kind): i32 {
  return kind === Kind.Trade ? 2 : kind === Kind.Quote ? 4 : EVENT_VALUES;
}

export function subjectOfValue(kind: Kind, index: i32): Subject {
  return (kind === Kind.Trade ? Subject.Price : kind === Kind.Quote ? Subject.BidPrice : Subject.Open) + index;
}

// @inline
export function isPrice(value: f64): bool {
  return value >= SMALLEST_VALUE && value <= MAX_VALUE;
}

// @inline
export function isAmount(value: f64): bool {
  return isPrice(value) || value === 0;
}

/** Each side is a price and a size. A quote that is not plain, such as one with a 0, may still be valid. */
// @inline
export function isPlainQuote(bid: v128, ask: v128): bool {
  const isLargeEnough = f64x2.ge(f64x2.pmin(bid, ask), f64x2.splat(SMALLEST_VALUE));
  return i64x2.bitmask(v128.and(isLargeEnough, f64x2.le(f64x2.add(bid, ask), f64x2.splat(MAX_VALUE)))) === 3;
}

/** The same for a trade's price and size. */
// @inline
function isPlainTrade(trade: v128): bool {
  const isLargeEnough = f64x2.ge(trade, f64x2.splat(SMALLEST_VALUE));
  return i64x2.bitmask(v128.and(isLargeEnough, f64x2.le(trade, f64x2.splat(MAX_VALUE)))) === 3;
}

function holdsPrice(kind: Kind, index: i32): bool {
  const subject = subjectOfValue(kind, index);
  return kind === Kind.Bar ? subject !== Subject.Volume && subject !== Subject.Count : (index & 1) === 0;
}

function checkValues(event: Event): void {
  const prices = event.kind === Kind.Trade ? 1 : event.kind === Kind.Quote ? 0 : 4;
  for (let index = 0; index < valueCount(event.kind); index++) {
    const value = event.value(index);
    if (index < prices ? isPrice(value) : isAmount(value)) continue;
    if (isNaN(value) && index >= FIRST_OPTIONAL_VALUE) continue;
    const mayBeNegative = config.allowsNegativePrices && holdsPrice(event.kind, index);
    if (mayBeNegative && isAmount(abs(value))) continue;
    let fault = isNaN(value) ? Fault.NotANumber : Fault.OutOfRange;
    if (value <= 0 && !mayBeNegative) fault = index < prices ? Fault.NotPositive : Fault.Negative;
    event.fail(fault, subjectOfValue(event.kind, index));
  }
}

/** Checks every rule that needs no state, and sets the event's fault if one is broken. */
// @inline
export function checkEvent(event: Event, clockNs: i64): void {
  if (event.symbolBytes - 1 >= <usize>MAX_SYMBOL_BYTES) {
    event.fail(event.symbolBytes === 0 ? Fault.Missing : Fault.TooLong, Subject.Symbol);
  }
  if (event.kind === Kind.Trade) {
    if (!isPlainTrade(event.pair(0))) checkValues(event);
    if (event.idBytes > <usize>MAX_ID_BYTES) event.fail(Fault.TooLong, Subject.Id);
    if (event.venueBytes > <usize>MAX_VENUE_BYTES) event.fail(Fault.TooLong, Subject.Venue);
    if (event.conditionsBytes > <usize>MAX_CONDITIONS_BYTES) event.fail(Fault.TooLong, Subject.Conditions);
  } else if (event.kind === Kind.Quote) {
    if (!isPlainQuote(event.pair(0), event.pair(2))) checkValues(event);
  } else {
    checkValues(event);
    if (event.value(1) < event.value(2)) event.fail(Fault.BelowLow, Subject.High);
    if (event.sourceBytes > <usize>MAX_SOURCE_BYTES) event.fail(Fault.TooLong, Subject.Source);
    else if (!isUtf8(event.source, event.sourceBytes)) event.fail(Fault.NotUtf8, Subject.Source);
  }
  if (event.timeNs > clockNs + config.maxFutureNs) event.fail(Fault.Future, Subject.Time);
}
