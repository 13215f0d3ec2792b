// The JSON grammar, exactly as JSON.parse has it. A scan returns the position after its value, or 0.
// None takes a length: a record always ends in a control character, at which every scan stops.
import { Fault, MAX_NESTING } from "../layout";
import { scanDecimal } from "../text/decimal";
import { ValueType } from "./fields";

export const QUOTE: u8 = 0x22;
export const COMMA: u8 = 0x2c;
export const COLON: u8 = 0x3a;
export const NEWLINE: u8 = 0x0a;
export const OPEN_BRACE: u8 = 0x7b;
export const CLOSE_BRACE: u8 = 0x7d;
export const OPEN_BRACKET: u8 = 0x5b;
export const CLOSE_BRACKET: u8 = 0x5d;
export const BACKSLASH: u8 = 0x5c;

@unmanaged
class Syntax {
  /** Where and why the last scan failed. */
  faultAt: usize;
  fault: Fault;
  /** The type of the last value scanned. */
  type: ValueType;
  /** False while a line's end is not yet known, so that no scan runs into the next line. */
  newlineIsSpace: bool;
}

export const syntax = changetype<Syntax>(memory.data(offsetof<Syntax>(), 8));
const UNUSED_NUMBER = memory.data(16, 8);

export function failAt(at: usize): usize {
  syntax.faultAt = at;
  syntax.fault = Fault.NotJson;
  return 0;
}

export function skipSpace(start: usize): usize {
  let at = start;
  while (true) {
    const byte = load<u8>(at);
    if (byte > 0x20) return at;
    if (byte !== 0x20 && byte !== 0x09 && byte !== 0x0d && !(byte === NEWLINE && syntax.newlineIsSpace)) return at;
    at++;
  }
}

/** A bit for each quote, backslash or control character. */
// @inline
export function textStops(bytes: v128): i32 {
  // Flipping bit 1 moves the quote to 0x20 and keeps the control characters below it: one comparison for both.
  const isLow = i8x16.le_u(v128.xor(bytes, i8x16.splat(2)), i8x16.splat(0x20));
  return i8x16.bitmask(v128.or(isLow, i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH))));
}

/** The first quote, backslash or control character. */
// @inline
export function findTextStop(start: usize): usize {
  let at = start;
  while (true) {
    const stops = textStops(v128.load(at));
    if (stops !== 0) return at + <usize>ctz(stops);
    at += 16;
  }
}

/** Four hex digits, or a negative number. */
function readHex(at: usize): i32 {
  let value = 0;
  for (let index: usize = 0; index < 4; index++) {
    const byte = <u32>load<u8>(at + index);
    if (byte - 0x30 < 10) value = (value << 4) | (byte - 0x30);
    else if ((byte | 0x20) - 0x61 < 6) value = (value << 4) | ((byte | 0x20) - 0x57);
    else return -1;
  }
  return value;
}

/** What a one-letter escape stands for, or -1. */
function unescapeLetter(letter: u8): i32 {
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return letter;
  for (let index = 0; index < 5; index++) {
    if ("bfnrt".charCodeAt(index) === <i32>letter) return "\b\f\n\r\t".charCodeAt(index);
  }
  return -1;
}

/** From just inside the opening quote. */
export function scanText(start: usize): usize {
  syntax.type = ValueType.Text;
  let at = findTextStop(start);
  while (true) {
    if (load<u8>(at) === QUOTE) return at + 1;
    if (load<u8>(at) !== BACKSLASH) return failAt(at);
    syntax.type = ValueType.EscapedText;
    if (unescapeLetter(load<u8>(at, 1)) >= 0) at += 2;
    else if (load<u8>(at, 1) === 0x75 && readHex(at + 2) >= 0) at += 6;
    else return failAt(at);
    at = findTextStop(at);
  }
}

/** Decodes a scanned text, stopping once more than the limit is written. Returns the bytes written. */
export function unescapeText(start: usize, end: usize, out: usize, limitBytes: usize): usize {
  let to = out;
  for (let at = start; at < end && to - out <= limitBytes; ) {
    if (load<u8>(at) !== BACKSLASH) {
      store<u8>(to++, load<u8>(at++));
    } else if (load<u8>(at, 1) !== 0x75) {
      store<u8>(to++, unescapeLetter(load<u8>(at, 1)));
      at += 2;
    } else {
      let point = readHex(at + 2);
      at += 6;
      const isPair = point >> 10 === 0x36 && load<u16>(at) === 0x755c && readHex(at + 2) >> 10 === 0x37;
      if (isPair) {
        point = 0x10000 + ((point & 0x3ff) << 10) + (readHex(at + 2) & 0x3ff);
        at += 6;
      }
      to = putUtf8(to, point);
    }
  }
  return to - out;
}

function putUtf8(start: usize, point: i32): usize {
  let at = start;
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  store<u8>(at++, following === 0 ? point : (0xff80 >> following) | (point >> (6 * following)));
  for (let left = following - 1; left >= 0; left--) store<u8>(at++, 0x80 | ((point >> (6 * left)) & 0x3f));
  return at;
}

/** From the end of a key to its value. */
export function skipColon(keyEnd: usize): usize {
  const at = skipSpace(keyEnd);
  return load<u8>(at) === COLON ? skipSpace(at + 1) : failAt(at);
}

function scanContainer(start: usize, depth: i32, isObject: bool): usize {
  if (depth >= MAX_NESTING) {
    failAt(start);
    syntax.fault = Fault.TooDeep;
    return 0;
  }
  const close = isObject ? CLOSE_BRACE : CLOSE_BRACKET;
  let at = skipSpace(start + 1);
  let hasMore = load<u8>(at) !== close;
  while (hasMore) {
    if (isObject) {
      at = load<u8>(at) === QUOTE ? scanText(at + 1) : failAt(at);
      if (at !== 0) at = skipColon(at);
      if (at === 0) return 0;
    }
    at = scanValue(at, depth + 1, UNUSED_NUMBER);
    if (at === 0) return 0;
    at = skipSpace(at);
    hasMore = load<u8>(at) === COMMA;
    if (hasMore) at = skipSpace(at + 1);
    else if (load<u8>(at) !== close) return failAt(at);
  }
  syntax.type = isObject ? ValueType.Object : ValueType.Array;
  return at + 1;
}

/** `depth` counts the containers around the value. A number is left at `scanned`. */
export function scanValue(at: usize, depth: i32, scanned: usize = UNUSED_NUMBER): usize {
  const first = load<u8>(at);
  if (first === QUOTE) return scanText(at + 1);
  if (first === OPEN_BRACE || first === OPEN_BRACKET) return scanContainer(at, depth, first === OPEN_BRACE);
  const word = load<u32>(at);
  syntax.type = word === 0x6c6c756e ? ValueType.Null : ValueType.Boolean;
  if (word === 0x6c6c756e || word === 0x65757274) return at + 4; // null, true
  if (word === 0x736c6166 && load<u8>(at, 4) === 0x65) return at + 5; // false
  syntax.type = ValueType.Number;
  const end = scanDecimal(at, scanned);
  return end === 0 ? failAt(at) : end;
}
