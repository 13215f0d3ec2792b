// Builds the released commit from this repository's history into the cache, as the yardstick for tests and benchmarks.
// `npm run build:release` does that ahead of time, and prints the path of the release's command.
//
// The build has its own packages, from its own lock file, and nothing in it points into a checkout. Its compiled Kafka
// client is a second cache entry, filled only when it is asked for and only with a client that loads.
import { execFile, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { cp, mkdir, rename, rm, symlink } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { missingForKafkaClient } from "./install.js";
import { ROOT } from "./run.js";
import { cached } from "./servers/cache.js";
import type { Missing } from "./servers/missing.js";

const RELEASE_COMMIT = "39c7f8cb894d7cc40ba3e1f970a35b44bc0c4c04";

const SHORT_COMMIT = RELEASE_COMMIT.slice(0, 7);
/** Packages with native code fit one platform and one version of Node's ABI. */
const CACHE_NAME = `release-${SHORT_COMMIT}-${process.platform}-${process.arch}-abi${process.versions.modules}`;
const KAFKA_CACHE_NAME = `${CACHE_NAME}-kafka`;
const KAFKA_CLIENT = "node_modules/node-rdkafka";
const NPM_FLAGS = ["--ignore-scripts", "--include=optional", "--prefer-offline", "--no-audit", "--no-fund"];
/** What `npm run` exports about the checkout would mislead npm in another folder. */
const CHECKOUT_VARIABLE = /^npm_(?!config_)|^npm_config_local_prefix$|^NODE_PATH$/;

export interface Release {
  /** The package's folder. */
  root: string;
  /** The path of the `tidemark` command, to be run by Node. */
  command: string;
  /** Loads the library. It has today's types, so use only what was released. */
  loadLibrary(): typeof import("../host/index.js");
}

async function run(cwd: string, program: string, args: string[], more: NodeJS.ProcessEnv = {}): Promise<void> {
  const inherited = Object.entries(process.env).filter(([name]) => !CHECKOUT_VARIABLE.test(name));
  const options = { cwd, env: { ...Object.fromEntries(inherited), ...more }, maxBuffer: 1 << 26 };
  // Compilers explain their failures on standard output, which the error leaves out.
  await promisify(execFile)(program, args, options).catch((error: Error & { stdout?: string }) => {
    throw new Error(`The release did not build: ${error.message}${error.stdout ?? ""}`);
  });
}

export function missingForRelease(): Missing {
  if (spawnSync("git", ["cat-file", "-e", `${RELEASE_COMMIT}^{commit}`], { cwd: ROOT }).status === 0) return undefined;
  return { optional: `use a git clone whose history has the released commit ${SHORT_COMMIT} (git fetch --unshallow)` };
}

async function buildPackage(target: string): Promise<void> {
  console.error(`Building the release, commit ${SHORT_COMMIT} (once)`);
  const archive = join(target, "sources.tar");
  await run(ROOT, "git", ["archive", "--output", archive, RELEASE_COMMIT]);
  await run(target, "tar", ["-xf", archive]);
  await rm(archive);
  await run(target, "npm", ["ci", "--include=dev", ...NPM_FLAGS]);
  await run(target, process.execPath, ["scripts/build.js"]);
  await run(target, "npm", ["prune", "--omit=dev", "--no-save", ...NPM_FLAGS]);
  // The link dangles until the Kafka client's entry is filled.
  await symlink(join("../../..", KAFKA_CACHE_NAME, "build"), join(target, KAFKA_CLIENT, "build"));
}

/** The package's manifest may spell its version with a leading "v". */
function kafkaClientVersion(root: string): string {
  return JSON.parse(readFileSync(join(root, KAFKA_CLIENT, "package.json"), "utf8")).version.replace(/^v/, "");
}

/** Compiles in a scratch project, because other processes may be using the release's folder. */
async function compileKafkaClient(releaseRoot: string, target: string): Promise<void> {
  console.error("Compiling the release's librdkafka (once, about three minutes)");
  const project = join(target, "project");
  await mkdir(project);
  for (const name of ["package.json", "package-lock.json"]) await cp(join(releaseRoot, name), join(project, name));
  await run(project, "npm", ["ci", "--omit=dev", ...NPM_FLAGS]);
  // A parallel make starts on the binding before librdkafka is configured, and fails.
  await run(project, "npm", ["rebuild", "node-rdkafka"], { JOBS: "1" });
  await rename(join(project, KAFKA_CLIENT, "build"), join(target, "build"));
  await rm(project, { recursive: true });
}

async function buildKafkaClient(releaseRoot: string, target: string): Promise<void> {
  // A client that is still compiling does not load, so it is never copied.
  if (!missingForKafkaClient() && kafkaClientVersion(ROOT) === kafkaClientVersion(releaseRoot)) {
    const filter = (path: string) => !path.endsWith(".a");
    await cp(join(ROOT, KAFKA_CLIENT, "build"), join(target, "build"), {
      recursive: true,
      verbatimSymlinks: true,
      filter,
    });
  } else {
    await compileKafkaClient(releaseRoot, target);
  }
  await run(target, process.execPath, ["-e", "require('./build/Release/node-librdkafka.node')"]);
}

/** Returns the release, which the first call builds. Its commands that use Kafka need `withKafka`. */
export async function buildRelease({ withKafka = false } = {}): Promise<Release> {
  const root = await cached(CACHE_NAME, buildPackage);
  if (withKafka) await cached(KAFKA_CACHE_NAME, (target) => buildKafkaClient(root, target));
  return {
    root,
    command: join(root, "dist/host/cli/main.js"),
    // Unlike `import`, `require` is not intercepted by vitest, which would transform the code.
    loadLibrary: () => createRequire(import.meta.url)(join(root, "dist/host/index.js")),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const missing = missingForRelease();
  if (typeof missing === "object") {
    console.error(`Cannot build the release: ${missing.optional}`);
    process.exit(1);
  }
  console.log((await buildRelease({ withKafka: true })).command);
}
