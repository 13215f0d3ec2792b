import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./run.js";

/**
 * Each entry point's name, and its declarations within a build.
 * @param {string} dist
 * @returns {[name: string, path: string][]}
 */
export function entryDeclarations(dist) {
  /** @type {{ name: string, exports: Record<string, { types?: string }> }} */
  const { name, exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  return Object.entries(exports).flatMap(([subpath, { types }]) =>
    types ? [[name + subpath.slice(1), join(dist, types.replace("./dist/", ""))]] : [],
  );
}

/**
 * @param {string} importer
 * @param {string} specifier
 */
export function declarationPath(importer, specifier) {
  return join(dirname(importer), specifier.replace(/\.js$/, ".d.ts"));
}

/**
 * These declarations, and all that they lead to.
 * @param {string[]} entries
 */
export function declarationsFrom(entries) {
  const needed = new Set(entries);
  for (const path of needed) {
    for (const [, specifier = ""] of readFileSync(path, "utf8").matchAll(/(?:from |import[ (])"(\.[^"]+)"/g)) {
      needed.add(declarationPath(path, specifier));
    }
  }
  return needed;
}

/**
 * Removes the declarations that no entry point leads to.
 * @param {string} dist
 */
export function pruneDeclarations(dist) {
  const needed = declarationsFrom(entryDeclarations(dist).map(([, path]) => path));
  for (const name of readdirSync(dist, { recursive: true, encoding: "utf8" })) {
    if (name.endsWith(".d.ts") && !needed.has(join(dist, name))) rmSync(join(dist, name));
  }
}
