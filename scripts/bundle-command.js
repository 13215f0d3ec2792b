// The command as one script, with V8's compiled code for it. Finding, loading and compiling its modules would take
// longer than a replay of a hundred thousand rows does.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { build } from "esbuild";
import { licenceComment } from "./licences.js";
import { ROOT } from "./run.js";

const FOLDER = join(ROOT, "dist/host/cli");
/** Those that every start needs, and those that only an ES module could import. The others stay where npm put them. */
const BUNDLED_PACKAGES = /^(commander|crc-32|csv-parse|msgpackr\/|hyparquet|hysnappy|@uwdata\/flechette|saxen)/;

/** @type {import("esbuild").Plugin} */
const asScript = {
  name: "as a script",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path }) => (BUNDLED_PACKAGES.test(path) ? null : { external: true }));
    bundler.onLoad({ filter: /dist.host.*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8")
        // A module that finds files beside itself must still look where it came from.
        .replaceAll("import.meta.url", `new URL(${JSON.stringify(relative(FOLDER, path))}, loader.url).href`)
        .replaceAll("import.meta.resolve", "loader.resolve")
        .replace(/\bimport\((?="[^.])/g, "loader.importPackage("),
      resolveDir: dirname(path),
    }));
  },
};

/**
 * V8 refuses compiled code of another version, and then compiles the script itself. It does not notice another
 * script, so the name of the file has the script's hash.
 * @param {string} name
 */
const loaderSource = (name) => `#!/usr/bin/env node
import { createRequire } from "node:module";
const require = createRequire(import.meta.url);
const { existsSync, readFileSync } = require("node:fs");
const { Script } = require("node:vm");
const filename = require.resolve("./${name}.cjs");
const cachePath = filename.replace(/cjs$/, "v8");
const cachedData = existsSync(cachePath) ? readFileSync(cachePath) : undefined;
export const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
script.runInThisContext()(require, { url: import.meta.url, resolve: import.meta.resolve, importPackage: (name) => import(name) });
`;

/**
 * V8 compiles a function when it is first called, so the command is run on the usual kinds of file.
 * @param {string} cachePath
 */
function cacheCompiledCode(cachePath) {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-build-"));
  const saving = `const { writeFileSync } = await import("node:fs");
    const { script } = await import(${JSON.stringify(new URL("../dist/host/cli/main.js", import.meta.url).href)});
    process.on("exit", () => writeFileSync(${JSON.stringify(cachePath)}, script.createCachedData()));`;
  writeFileSync(join(folder, "saving.mjs"), saving);
  /** @param {string[]} args */
  const run = (...args) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, ["saving.mjs", ...args], { cwd: folder, env: {} });
    if (status !== 0) throw new Error(`tidemark ${args.join(" ")} failed: ${stderr}`);
    return stdout;
  };
  try {
    for (const format of ["csv", "jsonl"]) {
      writeFileSync(
        join(folder, `tape.${format}`),
        run("generate", "--format", format, "--rate", "200", "--duration", "5s"),
      );
      run("replay", `tape.${format}`, "--out", ".", "--format", "parquet");
    }
    run("replay", "bars.parquet");
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function bundleCommand() {
  const { metafile, outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [join(FOLDER, "main.js")],
    bundle: true,
    format: "cjs",
    platform: "node",
    legalComments: "none",
    // An escape would change the text of a raw template.
    supported: { "template-literal": false },
    metafile: true,
    write: false,
    plugins: [asScript],
  });
  const body = outputFiles[0]?.text.replace(/^#!.*/, "");
  // As ASCII, it need not be decoded. esbuild leaves other characters only in patterns and comments.
  const source = `(function (require, loader) {${body}})\n${licenceComment(metafile)}`.replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const name = `command-${createHash("sha256").update(source).digest("hex").slice(0, 16)}`;
  rmSync(FOLDER, { recursive: true });
  mkdirSync(FOLDER);
  writeFileSync(join(FOLDER, `${name}.cjs`), source);
  writeFileSync(join(FOLDER, "main.js"), loaderSource(name));
  chmodSync(join(FOLDER, "main.js"), 0o755);
  cacheCompiledCode(join(FOLDER, `${name}.v8`));
}
