// Makes a record's plan: which kind of event it is, and which of its fields holds what. The plan depends only on the
// keys present, on the types of their values, and on the texts of the fields that `decidesShape` names. A learned layout
// holds all of those constant, so it can reuse the plan.

import { EVENT_VALUES, Kind, Source } from "../layout";
import { equalsAscii } from "../state/bytes";
import { config } from "../state/config";
import { Field, fieldAt, hasKey, Key, presentField, Scope, ValueType } from "./fields";
import { unescapeText } from "./json-syntax";

@unmanaged
export class Plan {
  kind: Kind;
  /** A record that has a key for its symbol takes no default one, even where the value is null. */
  hasSymbolKey: bool;
  /** A bit for each value that is 0 where it is absent. */
  zeroDefaults: u8;
  symbol: Field | null;
  time: Field | null;
  /** Completes a time that may be only a time of day. */
  date: Field | null;
  id: Field | null;
  venue: Field | null;
  conditions: Field | null;
  source: Field | null;

  @inline value(index: i32): Field | null {
    return load<Field | null>(changetype<usize>(this) + offsetof<Plan>() + ((<usize>index) << 2));
  }

  setValue(index: i32, field: Field | null): void {
    store<Field | null>(changetype<usize>(this) + offsetof<Plan>() + ((<usize>index) << 2), field);
  }

  defaultsToZero(index: i32): bool {
    return (<i32>this.zeroDefaults & (1 << index)) !== 0;
  }

  isValue(field: Field): bool {
    for (let index = 0; index < EVENT_VALUES; index++) if (this.value(index) === field) return true;
    return false;
  }

  uses(field: Field): bool {
    for (let offset = offsetof<Plan>("symbol"); offset < PLAN_BYTES; offset += 4) {
      if (load<Field | null>(changetype<usize>(this) + offset) === field) return true;
    }
    return false;
  }
}

export const PLAN_BYTES = offsetof<Plan>() + EVENT_VALUES * 4;

const LONGEST_WORD_BYTES = 16;
const WORD = memory.data(LONGEST_WORD_BYTES + 8);
/** The object that holds the event's own fields. */
let body = Scope.Top;

export function decidesShape(field: Field, type: ValueType): bool {
  if (type !== ValueType.Text) return false;
  for (let scope = Scope.Top; scope < Scope.Total; scope++) {
    if (field === fieldAt(scope, Key.UpperT) || field === fieldAt(scope, Key.E)) return true;
  }
  return field === fieldAt(Scope.Top, Key.Channel);
}

function textOf(scope: Scope, key: Key): Field | null {
  const field = presentField(scope, key);
  return field !== null && (field.type === ValueType.Text || field.type === ValueType.EscapedText) ? field : null;
}

function hasText(field: Field, word: string): bool {
  return equalsAscii(WORD, unescapeText(field.start, field.end, WORD, LONGEST_WORD_BYTES), word);
}

function isObject(key: Key): bool {
  return hasKey(Scope.Top, key) && fieldAt(Scope.Top, key).type === ValueType.Object;
}

/** The first of these keys that has a value. */
function first(scope: Scope, a: Key, b: Key = Key.None, c: Key = Key.None, d: Key = Key.None): Field | null {
  return either(
    either(presentField(scope, a), presentField(scope, b)),
    either(presentField(scope, c), presentField(scope, d)),
  );
}

function either(preferred: Field | null, other: Field | null): Field | null {
  return preferred !== null ? preferred : other;
}

/** `topicKind` is what the record's topic carries, if it came from one. */
export function planEvent(plan: Plan, topicKind: Kind): void {
  memory.fill(changetype<usize>(plan), 0, PLAN_BYTES);
  body = isObject(Key.Payload)
    ? Scope.Payload
    : isObject(Key.Data) && hasKey(Scope.Top, Key.Stream)
      ? Scope.Data
      : Scope.Top;
  if (body !== Scope.Payload && planBinance(plan)) return;
  plan.kind = declaredKind();
  if (plan.kind === Kind.Unknown) plan.kind = kindByFields(topicKind);
  if (plan.kind === Kind.Unknown || plan.kind === Kind.Ignored) return;

  plan.symbol = either(symbolIn(Scope.Top), symbolIn(body));
  plan.hasSymbolKey = has(Key.Symbol, Key.Sym, Key.Ticker) || has(Key.UpperS);
  planTime(plan, body);
  if (plan.time === null) planTime(plan, Scope.Top);
  if (plan.kind === Kind.Trade) {
    plan.setValue(0, first(body, Key.Price, Key.P));
    plan.setValue(1, either(first(body, Key.Size, Key.Qty, Key.Quantity), first(body, Key.Volume, Key.Amount, Key.S)));
    plan.id = first(body, Key.TradeId, Key.Id, Key.I);
    plan.venue = first(body, Key.Exchange, Key.Venue, Key.X);
    plan.conditions = first(body, Key.Conditions, Key.C);
  } else if (plan.kind === Kind.Quote) {
    plan.setValue(0, first(body, Key.BidPrice, Key.Bid, Key.Bp));
    plan.setValue(1, first(body, Key.BidSize, Key.BidAmount, Key.Bs));
    plan.setValue(2, first(body, Key.AskPrice, Key.Ask, Key.Ap));
    plan.setValue(3, first(body, Key.AskSize, Key.AskAmount, Key.As));
    // One size without the other would give a wrong imbalance.
    if (config.source >= Source.Mid && plan.value(1) === null && plan.value(3) === null) plan.zeroDefaults = 0b1010;
  } else {
    plan.setValue(0, first(body, Key.Open, Key.O));
    plan.setValue(1, first(body, Key.High, Key.H));
    plan.setValue(2, first(body, Key.Low, Key.L));
    plan.setValue(3, first(body, Key.Close, Key.C));
    plan.setValue(4, first(body, Key.Volume, Key.V));
    plan.setValue(5, first(body, Key.Vw, Key.Vwap));
    plan.setValue(6, first(body, Key.N, Key.TradeCount, Key.Count));
    plan.source = presentField(Scope.Top, Key.Source);
    if (has(Key.Open, Key.O) || has(Key.High, Key.H) || has(Key.Low, Key.L) || plan.value(3) === null) return;
    for (let index = 0; index < 3; index++) plan.setValue(index, plan.value(3));
    if (plan.value(4) === null) plan.zeroDefaults = 0b10000;
  }
}

function symbolIn(scope: Scope): Field | null {
  return first(scope, Key.Symbol, Key.Sym, Key.Ticker, Key.UpperS);
}

function planTime(plan: Plan, scope: Scope): void {
  plan.time = either(first(scope, Key.T, Key.Timestamp, Key.Datetime), first(scope, Key.EventTs, Key.Ts, Key.Time));
  const date = presentField(scope, Key.Date);
  if (plan.time === null) plan.time = date;
  else plan.date = date;
}

/** What an Alpaca message's type or an envelope's channel hasText. */
function declaredKind(): Kind {
  const type = textOf(body, Key.UpperT);
  const channel = textOf(Scope.Top, Key.Channel);
  let kind = Kind.Unknown;
  if (type !== null) {
    if (hasText(type, "t")) kind = Kind.Trade;
    else if (hasText(type, "q")) kind = Kind.Quote;
    else if (hasText(type, "b") || hasText(type, "u")) kind = Kind.Bar;
    else return Kind.Ignored;
  }
  if (channel === null) return kind;
  if (hasText(channel, "trades")) return Kind.Trade;
  if (hasText(channel, "quotes")) return Kind.Quote;
  return hasText(channel, "bars") || hasText(channel, "updatedBars") ? Kind.Bar : Kind.Ignored;
}

function has(a: Key, b: Key = Key.None, c: Key = Key.None): bool {
  return hasKey(body, a) || hasKey(body, b) || hasKey(body, c);
}

function kindByFields(topicKind: Kind): Kind {
  if (has(Key.Open, Key.O) && has(Key.High, Key.H) && has(Key.Low, Key.L)) return Kind.Bar;
  if (first(body, Key.Price, Key.P) !== null) return Kind.Trade;
  if (has(Key.Bid, Key.BidPrice, Key.Bp) || has(Key.Ask, Key.AskPrice, Key.Ap)) return Kind.Quote;
  // Acknowledgements, errors, statuses, order books and whatever else a subscribed stream carries.
  if (has(Key.Result, Key.Code, Key.Status) || has(Key.Bids) || hasKey(Scope.Top, Key.Stream)) return Kind.Ignored;
  if (has(Key.Open, Key.Close) || has(Key.High, Key.Low)) return Kind.Bar;
  // A record with a symbol or a price is treated as an event, so that its dead letter can name the missing field.
  if (symbolIn(Scope.Top) === null && !has(Key.Price, Key.P)) return Kind.Unknown;
  return topicKind === Kind.Unknown ? Kind.Trade : topicKind;
}

function planBinance(plan: Plan): bool {
  const type = textOf(body, Key.E);
  const isBook = type === null ? has(Key.U) && has(Key.UpperB) && has(Key.UpperA) : hasText(type, "bookTicker");
  // In another shape, which names its symbol otherwise, "e" is just an unknown field.
  if (!isBook && (type === null || (symbolIn(body) !== null && textOf(body, Key.S) === null))) return false;
  plan.kind = Kind.Ignored;
  const time = presentField(body, Key.UpperT);
  if (isBook) {
    // Spot book tickers have no time.
    if (time === null) return true;
    plan.kind = Kind.Quote;
    plan.setValue(0, presentField(body, Key.B));
    plan.setValue(1, presentField(body, Key.UpperB));
    plan.setValue(2, presentField(body, Key.A));
    plan.setValue(3, presentField(body, Key.UpperA));
  } else {
    const isAggregate = hasText(changetype<Field>(type), "aggTrade");
    if (!isAggregate && !hasText(changetype<Field>(type), "trade")) return true;
    plan.kind = Kind.Trade;
    plan.setValue(0, presentField(body, Key.P));
    plan.setValue(1, presentField(body, Key.Q));
    plan.id = presentField(body, isAggregate ? Key.A : Key.T);
  }
  plan.symbol = presentField(body, Key.S);
  plan.time = time;
  return true;
}
