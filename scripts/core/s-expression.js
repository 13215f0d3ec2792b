// WebAssembly's text format as nested arrays.

/** @typedef {string | Node[]} Node */

/**
 * @param {string} text
 * @returns {Node}
 */
export function parse(text) {
  /** @type {Node[][]} */
  const open = [[]];
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|\$"[^"]*"|;;.*|[()]|[^\s()]+/g)) {
    if (token.startsWith(";;")) continue;
    if (token === "(") open.push([]);
    else {
      const node = token === ")" ? (open.pop() ?? []) : token;
      open.at(-1)?.push(node);
    }
  }
  return open[0]?.[0] ?? [];
}

/**
 * @param {Node} node
 * @returns {string}
 */
export function print(node) {
  return typeof node === "string" ? node : `(${node.map(print).join(" ")})`;
}

/**
 * @param {Node | undefined} node
 * @param {string} operator
 * @returns {node is Node[]}
 */
export function is(node, operator) {
  return Array.isArray(node) && node[0] === operator;
}

/**
 * Whether the node or any below it passes the test.
 * @param {Node} node
 * @param {(node: Node[]) => boolean} test
 * @returns {boolean}
 */
export function holds(node, test) {
  return Array.isArray(node) && (test(node) || node.some((child) => holds(child, test)));
}

/**
 * Replaces each node, after those below it.
 * @param {Node} node
 * @param {(node: Node[]) => Node} replace
 * @returns {Node}
 */
export function rewrite(node, replace) {
  return typeof node === "string" ? node : replace(node.map((child) => rewrite(child, replace)));
}
