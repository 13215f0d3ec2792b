// The known JSON keys and column names, each with a field that notes the value last seen under it.

export enum Key {
  None,
  // One letter: here the case matters.
  UpperA,
  UpperB,
  UpperS,
  UpperT,
  A,
  B,
  C,
  E,
  H,
  I,
  L,
  N,
  O,
  P,
  Q,
  S,
  T,
  U,
  V,
  X,
  // Longer: any case, with or without spaces, hyphens and underscores.
  Ap,
  As,
  Bp,
  Bs,
  Vw,
  Symbol,
  Sym,
  Ticker,
  Timestamp,
  Time,
  Datetime,
  Date,
  Ts,
  EventTs,
  Price,
  Size,
  Volume,
  Qty,
  Quantity,
  Amount,
  Id,
  TradeId,
  Exchange,
  Venue,
  Conditions,
  Bid,
  BidPrice,
  BidSize,
  BidAmount,
  Ask,
  AskPrice,
  AskSize,
  AskAmount,
  Open,
  High,
  Low,
  Close,
  Vwap,
  TradeCount,
  Count,
  Channel,
  Source,
  Payload,
  Data,
  Stream,
  Result,
  Bids,
  Code,
  Status,
  Total,
}

/** In the order of Key. */
const NAMES = `A B S T a b c e h i l n o p q s t u v x
ap as bp bs vw
symbol sym ticker timestamp time datetime date ts eventts
price size volume qty quantity amount id tradeid exchange venue conditions
bid bidprice bidsize bidamount ask askprice asksize askamount
open high low close vwap tradecount count
channel source payload data stream result bids code status
`;

export enum Scope {
  Top,
  Payload,
  Data,
  Total,
}

export enum ValueType {
  Null,
  Boolean,
  Number,
  Text,
  EscapedText,
  Array,
  Object,
  // These come from Avro and MessagePack. Their value is at `scanned`.
  Long,
  Double,
  /** Nanoseconds since the epoch. */
  Instant,
  /** A number in text that has been read already: its double is at `scanned`. */
  ParsedNumber,
}

@unmanaged
export class Field {
  /** A text's span lies inside its quotes. */
  start: usize;
  end: usize;
  /** The field is present when this equals its scope's generation, so clearing a scope is one increment. */
  generation: u64;
  type: ValueType;
  private padding: i32;

  @inline setText(start: usize, end: usize): void {
    this.start = start;
    this.end = end;
    this.type = ValueType.Text;
  }

  get sizeBytes(): usize {
    return this.end - this.start;
  }

  /** The address of scanDecimal's result for a number in text, and else of a binary value. */
  get scanned(): usize {
    return changetype<usize>(this) + offsetof<Field>();
  }
}

export const FIELD_BYTES = offsetof<Field>() + 16;
const FIELDS = memory.data(<i32>FIELD_BYTES * Key.Total * Scope.Total, 8);
const SCOPE_GENERATIONS = memory.data(8 * Scope.Total, 8);
const KEY_TABLE_MASK: u32 = 511;
const KEY_TABLE = memory.data(KEY_TABLE_MASK + 1);
const KEY_NAMES = memory.data(16 * Key.Total, 16);
const FOLDED = memory.data(16, 16);

/** Key.None's field takes the values of unknown keys. */
export function fieldAt(scope: Scope, key: Key): Field {
  return changetype<Field>(FIELDS + <usize>(scope * Key.Total + key) * FIELD_BYTES);
}

export function clearScope(scope: Scope): void {
  const at = SCOPE_GENERATIONS + ((<usize>scope) << 3);
  store<u64>(at, load<u64>(at) + 1);
}

export function markPresent(scope: Scope, key: Key): Field {
  const field = fieldAt(scope, key);
  field.generation = load<u64>(SCOPE_GENERATIONS + ((<usize>scope) << 3));
  return field;
}

export function hasKey(scope: Scope, key: Key): bool {
  return key !== Key.None && fieldAt(scope, key).generation === load<u64>(SCOPE_GENERATIONS + ((<usize>scope) << 3));
}

/** The field, unless it is absent or null. */
export function presentField(scope: Scope, key: Key): Field | null {
  return hasKey(scope, key) && fieldAt(scope, key).type !== ValueType.Null ? fieldAt(scope, key) : null;
}

function hashOfFolded(): u32 {
  return <u32>(((load<u64>(FOLDED) + load<u64>(FOLDED, 8)) * 0x9e3779b97f4a7c15) >> 48);
}

export function initKeys(): void {
  let key = Key.None + 1;
  let length = 0;
  for (let index = 0; index < NAMES.length; index++) {
    const character = NAMES.charCodeAt(index);
    if (character > 0x20) {
      store<u8>(FOLDED + length++, character);
      continue;
    }
    let place = hashOfFolded();
    while (load<u8>(KEY_TABLE + (place & KEY_TABLE_MASK)) !== 0) place++;
    store<u8>(KEY_TABLE + (place & KEY_TABLE_MASK), key);
    v128.store(KEY_NAMES + ((<usize>key) << 4), v128.load(FOLDED));
    key++;
    v128.store(FOLDED, i8x16.splat(0));
    length = 0;
  }
}

export function findKey(name: usize, nameBytes: usize): Key {
  v128.store(FOLDED, i8x16.splat(0));
  let length: usize = 0;
  for (let index: usize = 0; index < nameBytes; index++) {
    const byte = <u32>load<u8>(name + index);
    if (byte === 0x20 || byte === 0x5f || byte === 0x2d) continue;
    if (length === 16 || byte === 0) return Key.None;
    store<u8>(FOLDED + length++, nameBytes > 1 && byte - 0x41 < 26 ? byte | 0x20 : byte);
  }
  // "_id" and "p_" are some other program's keys.
  if (nameBytes > 1 && (length < 2 || load<u8>(name) === 0x5f)) return Key.None;
  let place = hashOfFolded();
  while (true) {
    const key = <Key>load<u8>(KEY_TABLE + (place & KEY_TABLE_MASK));
    if (key === Key.None || !v128.any_true(v128.xor(v128.load(KEY_NAMES + ((<usize>key) << 4)), v128.load(FOLDED)))) {
      return key;
    }
    place++;
  }
}
