// What a bundle must say about the packages in it.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./run.js";

/** @param {string} name */
function noticeOf(name) {
  const folder = join(ROOT, "node_modules", name);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (file === undefined) throw new Error(`${name} has no licence to ship`);
  return `Includes ${name}:\n\n${readFileSync(join(folder, file), "utf8").trim()}`;
}

/**
 * A comment with our licence, and that of each package among the inputs.
 * @param {import("esbuild").Metafile} metafile
 */
export function licenceComment({ inputs }) {
  const names = Object.keys(inputs).flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  const notices = [readFileSync(join(ROOT, "LICENSE"), "utf8").trim(), ...[...new Set(names)].map(noticeOf)];
  return `/*!\n${notices.join("\n\n")}\n*/\n`;
}
