// `if (a && b)` compiles to a branch that yields 0 or 1, and a second branch on that. So does a test of an inlined
// function's result. V8 keeps both, with the boolean in a register between them. This makes each test jump straight to
// where its outcome leads. What is evaluated, and in which order, stays the same.
import { holds, is, rewrite } from "./s-expression.js";

/** @typedef {import("./s-expression.js").Node} Node */

let labels = 0;
const newLabel = () => `$thread${labels++}`;

/** @param {Node | undefined} node */
const isBooleanResult = (node) => is(node, "result") && node.length === 2 && node[1] === "i32";

/**
 * A block's label and statements, if it yields an i32 that only its last statement and plain `br`s give.
 * @param {Node | undefined} node
 */
function valueBlock(node) {
  if (!is(node, "block")) return undefined;
  const label = typeof node[1] === "string" ? node[1] : undefined;
  const [result, ...body] = node.slice(label ? 2 : 1);
  const hasOtherExit = label && holds(body, (each) => each[0] !== "br" && each.includes(label));
  return isBooleanResult(result) && !hasOtherExit ? { label, body } : undefined;
}

/** @param {Node} node */
const hasEffects = (node) =>
  holds(node, ([operator]) => /^(call|br|return|memory\.|unreachable)|\.(set|tee|store)/.test(String(operator)));

/**
 * The optimizer's branchless `a && b` or `a || b`, as the branch that it was written as. V8's code for it is longer.
 * @param {Node} node
 * @returns {Node}
 */
function unselected(node) {
  if (!is(node, "select") || node.length !== 4 || hasEffects(node)) return node;
  const [, whenTrue = [], whenFalse = [], test = []] = node;
  if (!is(whenTrue, "i32.const") && !is(whenFalse, "i32.const")) return node;
  return ["if", ["result", "i32"], test, ["then", whenTrue], ["else", whenFalse]];
}

/**
 * @param {Node | undefined} given
 * @returns {boolean}
 */
function isCompound(given = []) {
  const test = unselected(given);
  if (is(test, "i32.eqz")) return isCompound(test[1]);
  return (is(test, "if") && isBooleanResult(test[1])) || valueBlock(test) !== undefined;
}

/**
 * Statements that evaluate the test, and leave by one of the two labels.
 * @param {Node} given
 * @param {string} yes
 * @param {string} no
 * @returns {Node[]}
 */
function jumps(given, yes, no) {
  const test = unselected(given);
  /** @param {Node[]} body */
  const endingInJumps = (body) => [...body.slice(0, -1), ...jumps(body.at(-1) ?? [], yes, no)];
  if (is(test, "br") || is(test, "return") || is(test, "unreachable")) return [test];
  if (is(test, "i32.const")) return [["br", test[1] === "0" ? no : yes]];
  if (is(test, "i32.eqz")) return jumps(test[1] ?? [], no, yes);
  if (is(test, "if") && isBooleanResult(test[1])) {
    const [, , inner = [], then = [], otherwise = []] = test;
    return [when(inner, endingInJumps([...then.slice(1)])), ...endingInJumps([...otherwise.slice(1)])];
  }
  const block = valueBlock(test);
  if (block === undefined)
    return [
      ["br_if", yes, test],
      ["br", no],
    ];
  /** @param {Node[]} node */
  const withJumpsForExits = (node) =>
    node.flatMap((child) => (is(child, "br") && child[1] === block.label ? jumps(child[2] ?? [], yes, no) : [child]));
  return [.../** @type {Node[]} */ (rewrite(endingInJumps(block.body), withJumpsForExits))];
}

/**
 * A block that runs the statements if the test holds.
 * @param {Node} test
 * @param {Node[]} statements
 * @returns {Node}
 */
function when(test, statements) {
  const [yes, no] = [newLabel(), newLabel()];
  return ["block", no, ["block", yes, ...jumps(test, yes, no)], ...statements];
}

/**
 * @param {Node[]} node
 * @returns {Node}
 */
function threaded(node) {
  if (node[0] === "br_if" && node.length === 3 && isCompound(node[2]))
    return when(node[2] ?? [], [["br", node[1] ?? ""]]);
  if (node[0] !== "if") return node;
  const result = is(node[1], "result") ? [node[1]] : [];
  const [test = [], then = [], otherwise] = node.slice(1 + result.length);
  if (!isCompound(test)) return node;
  if (otherwise === undefined) return when(test, [...then.slice(1)]);
  const done = newLabel();
  const [before, last] = [then.slice(1, -1), then.at(-1) ?? []];
  const leaving = result.length > 0 ? [...before, ["br", done, last]] : [...then.slice(1), ["br", done]];
  return ["block", done, ...result, when(test, leaving), ...otherwise.slice(1)];
}

/** @param {Node} module */
export const threadJumps = (module) => rewrite(module, threaded);
