// Numbers of digits, with points or commas between them. host/files/table/numbers.ts defines what they mean.
import { COMMA } from "../decode/json-syntax";
import { digitAt, POINT, ZERO } from "../text/digits";

const MAX_NUMBER_BYTES: usize = 40;

/** What a number says about its file's decimal mark. The first four are in the order of `RewriteCell.Votes`. */
export enum Shown {
  Point,
  Comma,
  /** As 1.234 does. */
  EitherWithPoint,
  EitherWithComma,
  Nothing,
  NoSuchNumber,
}

// @inline
function skipDigits(start: usize, end: usize): usize {
  let at = start;
  while (at < end && digitAt(at) <= 9) at++;
  return at;
}

// @inline
export function shownBy(start: usize, end: usize): Shown {
  if (end - start - 1 >= MAX_NUMBER_BYTES) return Shown.NoSuchNumber;
  let at = skipDigits(start, end);
  if (at === end) return Shown.Nothing;
  const first = load<u8>(at);
  if (at === start || (first !== POINT && first !== COMMA)) return Shown.NoSuchNumber;
  const mayGroup = at - start <= 3 && load<u8>(start) !== ZERO;
  let next = skipDigits(at + 1, end);
  if (next === at + 1) return Shown.NoSuchNumber;
  if (next === end) return (mayGroup && next - at === 4 ? Shown.EitherWithPoint : Shown.Point) + <i32>(first === COMMA);
  // The first mark groups thousands, so the other is the decimal one.
  while (mayGroup && next - at === 4) {
    at = next;
    if (at === end) return first === COMMA ? Shown.Point : Shown.Comma;
    next = skipDigits(at + 1, end);
    const mark = load<u8>(at);
    if (mark === first) continue;
    const isDecimal = mark === POINT + COMMA - first && next === end && next > at + 1;
    return !isDecimal ? Shown.NoSuchNumber : mark === POINT ? Shown.Point : Shown.Comma;
  }
  return Shown.NoSuchNumber;
}

/** Writes the number with a decimal point and no grouping. It must not have shown the other mark. */
// @inline
export function putNumber(to: usize, start: usize, end: usize, decimalMark: u8): usize {
  let put = to;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    store<u8>(put, byte === decimalMark ? POINT : byte);
    put += <usize>(byte >= <u8>ZERO || byte === decimalMark);
  }
  return put;
}
