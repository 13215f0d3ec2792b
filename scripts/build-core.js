// Compiles assembly/ and embeds the module in a source file, so that the engine loads without I/O, in browsers too.
// With --checked it embeds the build that keeps assertions and bounds checks; --out names another file.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { poolConstants } from "./core/pool-constants.js";
import { parse, print } from "./core/s-expression.js";
import { threadJumps } from "./core/thread-jumps.js";

const EMBEDDED = "host/engine/generated/core-wasm.ts";
const CATALOGUE = "host/settings/generated/catalogue.ts";

/** @param {string} target */
function hashInputs(target) {
  const sources = readdirSync("assembly", { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join("assembly", name))
    .sort();
  const hash = createHash("sha256").update(target);
  for (const path of [
    ...sources,
    "asconfig.json",
    "scripts/build-core.js",
    ...readdirSync("scripts/core").map((name) => `scripts/core/${name}`),
    "node_modules/assemblyscript/package.json",
  ]) {
    hash.update(`\0${path}\0`).update(readFileSync(path));
  }
  return hash.digest("hex");
}

/**
 * @param {string} path
 * @param {string | Uint8Array} contents
 */
function writeAtomically(path, contents) {
  mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  writeFileSync(temporary, contents);
  renameSync(temporary, path);
}

/**
 * @param {string} target
 * @returns {Promise<Uint8Array>}
 */
async function compile(target) {
  // Loading the compiler takes a second, which an up-to-date build need not pay.
  const asc = await import("assemblyscript/asc");
  /** @type {Uint8Array | undefined} */
  let wasm;
  const { error } = await asc.main(["--config", "asconfig.json", "--target", target], {
    stdout: process.stdout,
    stderr: process.stderr,
    // TypeScript's grammar, and so the linter's, has no decorators on functions. The source has them as comments.
    readFile(name, baseDir) {
      const path = resolve(baseDir, name);
      return existsSync(path) ? readFileSync(path, "utf8").replaceAll("// @inline\n", "@inline\n") : null;
    },
    writeFile(name, contents) {
      if (typeof contents !== "string") wasm = contents;
      writeAtomically(name, contents);
    },
  });
  if (error || !wasm) {
    console.error(`The core did not compile: ${error?.message ?? "the compiler wrote no module"}`);
    process.exit(1);
  }
  return wasm;
}

/**
 * V8 inlines no WebAssembly, and the compiler only very short functions. Inlining more takes a tenth off each result,
 * and the passes in scripts/core/ another twentieth off each record.
 * @param {Uint8Array} wasm
 */
async function tuneForV8(wasm) {
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const { SIMD128, BulkMemory, BulkMemoryOpt, MutableGlobals, SignExt, NontrappingFPToInt } = binaryen.Features;
  const module = binaryen.readBinary(wasm);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | MutableGlobals | SignExt | NontrappingFPToInt);
  binaryen.setFlexibleInlineMaxSize(400);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  module.runPasses(["inlining-optimizing"]);
  const tuned = binaryen.parseText(print(poolConstants(threadJumps(parse(module.emitText())))));
  tuned.setFeatures(module.getFeatures());
  if (!tuned.validate()) throw new Error("the tuned core is not valid");
  return tuned.emitBinary();
}

/** The registry's calls, as a table for the host. */
function catalogueSource() {
  const calls = readFileSync("assembly/indicators/registry.ts", "utf8").matchAll(/\bdefine\(\s*((?:"[^"]*",\s*){4})/g);
  const kinds = [...calls].map(([, texts]) => {
    const [name, parameters, outputs, help] = JSON.parse(`[${texts}0]`);
    const words = (/** @type {string} */ list) => list.split(/[ ,]+/).filter(Boolean);
    const parameterOf = (/** @type {string} */ word) => {
      const [name, range] = word.split(":");
      return { name, least: Number(range) || undefined, isFraction: range === "fraction" || undefined };
    };
    const [, letters = "", rest = ""] = /^(?:<(\w+)>)?(.*)$/.exec(parameters) ?? [];
    const inputs = words(rest).filter((word) => !word.includes(":"));
    return {
      name,
      reads: ["open", "high", "low", "close", "volume"].filter((field) => letters.includes(field.charAt(0))),
      inputs: inputs.map((word) => word.replace("?", "")),
      readsCloseByDefault: inputs.includes("x?"),
      parameters: words(rest).slice(inputs.length).map(parameterOf),
      outputs: words(outputs),
      help,
    };
  });
  const type = `{
  name: string;
  reads: string[];
  inputs: string[];
  readsCloseByDefault: boolean;
  parameters: { name: string; least?: number; isFraction?: boolean }[];
  outputs: string[];
  help: string;
}[]`;
  const bundles = kinds.filter(({ outputs }) => outputs.length > 0);
  const outputTypes = bundles.map(({ name, outputs }) => `  ${name}: "${outputs.join('" | "')}";\n`).join("");
  return `// Generated by scripts/build-core.js
export const CATALOGUE: ${type} = ${JSON.stringify(kinds)};
export interface OutputsByName {\n${outputTypes}}\n`;
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { values } = parseArgs({ options: { checked: { type: "boolean" }, out: { type: "string", default: EMBEDDED } } });
const target = values.checked ? "checked" : "release";
const header = `// Generated by scripts/build-core.js: target ${target}, inputs ${hashInputs(target)}\n`;

if (!existsSync(CATALOGUE) || !existsSync(values.out) || !readFileSync(values.out, "utf8").startsWith(header)) {
  const compiled = await compile(target);
  const wasm = values.checked ? compiled : await tuneForV8(compiled);
  writeAtomically(CATALOGUE, catalogueSource());
  writeAtomically(
    values.out,
    `${header}export const coreWasmBase64: string = "${Buffer.from(wasm).toString("base64")}";\n`,
  );
  console.log(`Compiled the core (${target}, ${Math.round(wasm.length / 1024)} KiB)`);
}
