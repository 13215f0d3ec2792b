// V8 builds a vector constant anew at each use, in three to five instructions. Loading it from memory takes one.
import { is, rewrite } from "./s-expression.js";

/** @typedef {import("./s-expression.js").Node} Node */

/** The compiler's own data starts at `memoryBase` in asconfig.json, which is the pool's end. */
const POOL_START = 1024;
const POOL_END = 4096;

/** @param {Node[]} constant */
function bytesOf([, shape, ...lanes]) {
  if (shape !== "i32x4") throw new Error(`a vector constant is written as ${shape}`);
  return Buffer.from(Uint32Array.from(lanes, Number).buffer).toString("hex");
}

/**
 * @param {Node} module
 * @returns {Node}
 */
export function poolConstants(module) {
  /** @type {string[]} */
  const pool = [];
  /** @param {Node} node */
  const loaded = (node) => {
    // All zeros and all ones take V8 one instruction.
    if (!is(node, "v128.const") || /^(0+|f+)$/.test(bytesOf(node))) return node;
    if (!pool.includes(bytesOf(node))) pool.push(bytesOf(node));
    return ["v128.load", ["i32.const", `${POOL_START + 16 * pool.indexOf(bytesOf(node))}`]];
  };
  // A global's value must be a constant, and V8 has a shorter swizzle for constant lanes.
  const pooled = rewrite(module, (node) =>
    node[0] === "global" || node[0] === "i8x16.swizzle" ? node : node.map(loaded),
  );
  if (POOL_START + 16 * pool.length > POOL_END) throw new Error("the pool of vector constants is full");
  return [
    ...pooled,
    ["data", "$constants", ["i32.const", `${POOL_START}`], `"${pool.join("").replace(/../g, "\\$&")}"`],
  ];
}
