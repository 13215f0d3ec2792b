// The key that identifies a trade among those of its symbol, for finding duplicates.
import { Event } from "../decode/event";
import { hashBytes } from "../state/bytes";
import { digitsToInteger, lanesFrom } from "../text/digits";

@unmanaged
export class SeenId {
  /** An integer id itself, or half of a text id's 128-bit hash. */
  id: u64;
  /** The venue, or the other half of that hash. */
  venue: u64;
  /** End of the trade's window; 0 in a free table entry. */
  endNs: i64;
}

export const SEEN_ID_BYTES = offsetof<SeenId>();
const IS_HASH: u64 = 1 << 63;
const MAX_U64_DIGITS: usize = 20;

/** The identity of the trade being applied. */
export const tradeKey = changetype<SeenId>(memory.data(<i32>SEEN_ID_BYTES, 8));

// @inline
export function setTradeKey(key: v128): void {
  tradeKey.id = i64x2.extract_lane(key, 0);
  tradeKey.venue = i64x2.extract_lane(key, 1);
}

// @inline
export function venueKeyOf(venue: usize, venueBytes: usize): u64 {
  if (venueBytes > 7) return hashBytes(venue, venueBytes, 1) | IS_HASH;
  return (load<u64>(venue) & (((<u64>1) << ((<u64>venueBytes) << 3)) - 1)) | ((<u64>venueBytes) << 56);
}

/** The `id` and `venue` of a SeenId. 7 and "7" are one id; "007" is another. */
export function tradeKeyOf(event: Event): v128 {
  const id = event.id;
  const idBytes = event.idBytes;
  const venueKey = venueKeyOf(event.venue, event.venueBytes);
  if (id === 0) return i64x2(event.idNumber, venueKey);
  let isInteger = idBytes <= MAX_U64_DIGITS && (idBytes === 1 || load<u8>(id) !== 0x30);
  let value: u64 = 0;
  let index: usize = 0;
  if (idBytes <= 16) {
    const digits = i8x16.swizzle(i8x16.sub(v128.load(id), i8x16.splat(0x30)), lanesFrom(<i32>idBytes - 16));
    if (v128.any_true(i8x16.sub_sat_u(digits, i8x16.splat(9)))) isInteger = false;
    value = inline.always(digitsToInteger(digits));
    index = idBytes;
  }
  for (; isInteger && index < idBytes; index++) {
    const digit = <u64>load<u8>(id + index) - 0x30;
    isInteger = digit <= 9 && (index < MAX_U64_DIGITS - 1 || value <= (u64.MAX_VALUE - digit) / 10);
    value = value * 10 + digit;
  }
  if (isInteger) return i64x2(value, venueKey);
  return i64x2(hashBytes(id, idBytes, 2), hashBytes(id, idBytes, ~venueKey) | IS_HASH);
}
