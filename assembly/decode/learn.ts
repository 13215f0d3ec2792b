// Learns the layout of a record that json-object.ts has just read, so that predict.ts can read the next one like it.
// What is learned changes only speed, never a result, so it is not part of a snapshot.
import { Kind, PADDING_BYTES } from "../layout";
import { hashBytes } from "../state/bytes";
import { ValueType } from "./fields";
import { findNewline } from "./input";
import { MAX_TOKENS, Token, tokenAt, tokenCount } from "./json-object";
import { ROOTS, Segment } from "./predict";
import { decidesShape, PLAN_BYTES, Plan } from "./shapes";

const ARENA_BYTES = 1 << 16;
const ARENA = memory.data(ARENA_BYTES + PADDING_BYTES, 16);
const LONGEST_LITERAL_BYTES: usize = 1024;
/** Bounds the time lost on a record that fits no segment. */
const MAX_ALTERNATIVES = 16;
const CHANGES_UNTIL_VARIABLE: u8 = 3;
const WATCHED_KEYS = 1024;
const LAST_VALUE_HASHES = memory.data(WATCHED_KEYS * 4, 4);
const CHANGES = memory.data(WATCHED_KEYS);

let arenaUsedBytes: usize = 0;

function forgetLayouts(): void {
  memory.fill(ROOTS, 0, 4 * Kind.Ignored);
  arenaUsedBytes = 0;
}

function allocate(sizeBytes: usize): usize {
  const at = ARENA + arenaUsedBytes;
  arenaUsedBytes += (sizeBytes + 15) & ~15;
  return arenaUsedBytes > <usize>ARENA_BYTES ? 0 : at;
}

function changesOf(token: Token): usize {
  return CHANGES + (token.keyHash % WATCHED_KEYS);
}

/** A value that the event does not need counts as constant until it has been seen to change. */
function watch(token: Token): void {
  const changes = load<u8>(changesOf(token));
  if (changes === CHANGES_UNTIL_VARIABLE) return;
  const lastHash = LAST_VALUE_HASHES + (token.keyHash % WATCHED_KEYS) * 4;
  const hash = <u32>hashBytes(token.start, token.end - token.start, 0);
  if (hash === load<u32>(lastHash)) return;
  store<u32>(lastHash, hash);
  store<u8>(changesOf(token), changes + 1);
  if (changes + 1 === CHANGES_UNTIL_VARIABLE) forgetLayouts();
}

function isVariable(token: Token, plan: Plan): bool {
  if (token.type === ValueType.Null || decidesShape(token.field, token.type)) return false;
  return plan.uses(token.field) || load<u8>(changesOf(token)) === CHANGES_UNTIL_VARIABLE;
}

/** Finds or adds the segment among the alternatives that `link` leads to. Returns null when there is no room. */
function segmentFor(
  link: usize,
  literal: usize,
  literalBytes: usize,
  token: Token | null,
  needsValue: bool,
): Segment | null {
  if (literalBytes > LONGEST_LITERAL_BYTES) return null;
  const type = token === null ? ValueType.Null : token.type;
  const depth = token === null ? 0 : token.depth;
  // Longer literals go first: a shorter one could fit and lead into a path that does not.
  let before = link;
  let alternatives = 0;
  let segment = load<Segment | null>(link);
  while (segment !== null) {
    const isSame = segment.literalBytes === literalBytes && segment.type === type && segment.depth === depth;
    if (isSame && memory.compare(segment.literal, literal, literalBytes) === 0) {
      // Several layouts share the segment, so it parses the value if any of them needs it.
      if (needsValue) segment.needsValue = true;
      return segment;
    }
    if (segment.literalBytes >= literalBytes) before = changetype<usize>(segment) + offsetof<Segment>("other");
    alternatives++;
    segment = segment.other;
  }
  const added = changetype<Segment>(alternatives < MAX_ALTERNATIVES ? allocate(offsetof<Segment>() + literalBytes) : 0);
  const plan = token === null ? allocate(PLAN_BYTES) : 0;
  if (changetype<usize>(added) === 0 || arenaUsedBytes > <usize>ARENA_BYTES) {
    forgetLayouts();
    return null;
  }
  memory.copy(added.literal, literal, literalBytes);
  added.literalBytes = literalBytes;
  added.firstMask = (1 << (<i32>min<usize>(literalBytes, 16))) - 1;
  added.usualBytes = token === null ? 0 : max<usize>(1, token.end - token.start);
  added.unsteadiness = 0;
  added.type = type;
  added.depth = depth;
  added.needsValue = needsValue;
  if (token !== null) added.field = token.field;
  added.plan = changetype<Plan>(plan);
  added.next = null;
  added.other = load<Segment | null>(before);
  store<Segment>(before, added);
  return added;
}

export function learnLayout(start: usize, end: usize, plan: Plan, topicKind: Kind): void {
  if (tokenCount > MAX_TOKENS || hasNewline(start, end)) return;
  for (let index = 0; index < tokenCount; index++) {
    const token = tokenAt(index);
    if (!plan.uses(token.field) && !decidesShape(token.field, token.type)) watch(token);
  }
  let link = ROOTS + ((<usize>topicKind) << 2);
  let literal = start;
  for (let index = 0; index < tokenCount; index++) {
    const token = tokenAt(index);
    if (!isVariable(token, plan)) continue;
    if (token.type === ValueType.EscapedText) return;
    const segment = segmentFor(link, literal, token.start - literal, token, plan.isValue(token.field));
    if (segment === null) return;
    link = changetype<usize>(segment) + offsetof<Segment>("next");
    literal = token.end;
  }
  const last = segmentFor(link, literal, end - literal, null, false);
  if (last !== null) memory.copy(changetype<usize>(last.plan), changetype<usize>(plan), PLAN_BYTES);
}

/** A literal with a newline in it could match across two lines. */
function hasNewline(start: usize, end: usize): bool {
  const after = load<u8>(end);
  store<u8>(end, 0x0a);
  const found = findNewline(start) < end;
  store<u8>(end, after);
  return found;
}
