// Adds the layout of the record just read the general way to those that are predicted. What is learned changes only
// speed, never a result, so it is no part of a snapshot.
import { Kind, PADDING_BYTES } from "../layout";
import { hashBytes } from "../state/bytes";
import { ValueType } from "./fields";
import { findNewline } from "./input";
import { MAX_TOKENS, Token, tokenAt, tokenCount } from "./json-object";
import { ROOTS, Step } from "./predict";
import { PLAN_BYTES, Plan, tellsShape } from "./shapes";

const ARENA_BYTES = 1 << 16;
const ARENA = memory.data(ARENA_BYTES + PADDING_BYTES, 16);
const LONGEST_LITERAL_BYTES: usize = 1024;
/** Bounds the time lost on a record that fits no step. */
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
  if (token.type === ValueType.Null || tellsShape(token.field, token.type)) return false;
  return plan.uses(token.field) || load<u8>(changesOf(token)) === CHANGES_UNTIL_VARIABLE;
}

/** Finds or adds the step among the alternatives that `link` leads to. Null when it cannot be kept. */
function stepFor(link: usize, literal: usize, literalBytes: usize, token: Token | null, needsValue: bool): Step | null {
  if (literalBytes > LONGEST_LITERAL_BYTES) return null;
  const type = token === null ? ValueType.Null : token.type;
  const depth = token === null ? 0 : token.depth;
  // Longer literals go first: a shorter one could fit and lead into a path that does not.
  let before = link;
  let alternatives = 0;
  let step = load<Step | null>(link);
  while (step !== null) {
    const isSame = step.literalBytes === literalBytes && step.type === type && step.depth === depth;
    if (isSame && memory.compare(step.literal, literal, literalBytes) === 0) {
      // Layouts share the step, and one that needs the value decides.
      if (needsValue) step.needsValue = true;
      return step;
    }
    if (step.literalBytes >= literalBytes) before = changetype<usize>(step) + offsetof<Step>("other");
    alternatives++;
    step = step.other;
  }
  const added = changetype<Step>(alternatives < MAX_ALTERNATIVES ? allocate(offsetof<Step>() + literalBytes) : 0);
  const plan = token === null ? allocate(PLAN_BYTES) : 0;
  if (changetype<usize>(added) === 0 || arenaUsedBytes > <usize>ARENA_BYTES) {
    forgetLayouts();
    return null;
  }
  memory.copy(added.literal, literal, literalBytes);
  added.literalBytes = literalBytes;
  added.lastMask = (2 << (<i32>((literalBytes - 1) & 15))) - 1;
  added.type = type;
  added.depth = depth;
  added.needsValue = needsValue;
  if (token !== null) added.field = token.field;
  added.plan = changetype<Plan>(plan);
  added.next = null;
  added.other = load<Step | null>(before);
  store<Step>(before, added);
  return added;
}

export function learnLayout(start: usize, end: usize, plan: Plan, topicKind: Kind): void {
  if (tokenCount > MAX_TOKENS || hasNewline(start, end)) return;
  for (let index = 0; index < tokenCount; index++) {
    const token = tokenAt(index);
    if (!plan.uses(token.field) && !tellsShape(token.field, token.type)) watch(token);
  }
  let link = ROOTS + ((<usize>topicKind) << 2);
  let literal = start;
  for (let index = 0; index < tokenCount; index++) {
    const token = tokenAt(index);
    if (!isVariable(token, plan)) continue;
    if (token.type === ValueType.EscapedText) return;
    const step = stepFor(link, literal, token.start - literal, token, plan.isValue(token.field));
    if (step === null) return;
    link = changetype<usize>(step) + offsetof<Step>("next");
    literal = token.end;
  }
  const last = stepFor(link, literal, end - literal, null, false);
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
