// Trades whose conditions the settings exclude, or count for their volume only.

import { MAX_CONDITIONS_BYTES, PADDING_BYTES } from "../layout";
import { config } from "../state/config";
import { Deque } from "../state/deque";
import { Event } from "./event";
import { OPEN_BRACKET, unescapeText } from "./json-syntax";

/** Per condition: its address and its length. */
const excluded = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const volumeOnly = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const PLAIN = memory.data(MAX_CONDITIONS_BYTES + PADDING_BYTES);

export function addCondition(text: usize, textBytes: usize, isVolumeOnly: bool): void {
  const condition = (isVolumeOnly ? volumeOnly : excluded).push(8);
  if (isVolumeOnly) config.hasVolumeOnlyTrades = true;
  store<usize>(condition, text);
  store<usize>(condition, textBytes, 4);
}

/** Lists come as `["@","I"]`, `[12,37]`, `['@', 'I']`, `@ I` or `12|37`. */
function isSeparator(byte: u8): bool {
  return (
    byte <= 0x20 ||
    byte === 0x22 ||
    byte === 0x27 ||
    byte === 0x2c ||
    byte === 0x3b ||
    byte === 0x7c ||
    byte === 0x5b ||
    byte === 0x5d
  );
}

function isAmong(conditions: Deque, text: usize, textBytes: usize): bool {
  for (let at = conditions.head; at < conditions.tail; at += 8) {
    if (load<usize>(at, 4) === textBytes && memory.compare(load<usize>(at), text, textBytes) === 0) return true;
  }
  return false;
}

export function hasConditionRules(): bool {
  return !excluded.isEmpty || !volumeOnly.isEmpty;
}

// @inline
export function hasExcludedCondition(event: Event): bool {
  return !excluded.isEmpty && listsOneOf(excluded, event);
}

// @inline
export function isVolumeOnly(event: Event): bool {
  return config.hasVolumeOnlyTrades && listsOneOf(volumeOnly, event);
}

function listsOneOf(conditions: Deque, event: Event): bool {
  if (event.conditionsBytes - 1 >= <usize>MAX_CONDITIONS_BYTES) return false;
  let at = event.conditions;
  let end = at + event.conditionsBytes;
  if (load<u8>(at) === OPEN_BRACKET && load<u8>(end - 1) === 0x5d) {
    end = PLAIN + unescapeText(at, end, PLAIN, MAX_CONDITIONS_BYTES);
    at = PLAIN;
  }
  for (; at < end; at++) {
    const start = at;
    while (at < end && !isSeparator(load<u8>(at))) at++;
    if (at > start && isAmong(conditions, start, at - start)) return true;
  }
  return false;
}
