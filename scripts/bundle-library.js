// The library as one file with no imports, which a browser loads as it is.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT } from "./run.js";

/** @param {string} name */
function noticeOf(name) {
  const folder = join(ROOT, "node_modules", name);
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  if (file === undefined) throw new Error(`${name} has no licence to ship`);
  return `Includes ${name}:\n\n${readFileSync(join(folder, file), "utf8").trim()}`;
}

/** Returns the code, with the licences of all that is in it. */
export function bundleLibrary() {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: ["dist/host/index.js"],
    bundle: true,
    format: "esm",
    target: "es2022",
    legalComments: "none",
    metafile: true,
    write: false,
  });
  const names = Object.keys(metafile.inputs).flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
  const notices = [readFileSync(join(ROOT, "LICENSE"), "utf8").trim(), ...[...new Set(names)].map(noticeOf)];
  return `${outputFiles[0]?.text}/*!\n${notices.join("\n\n")}\n*/\n`;
}
