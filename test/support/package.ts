// The package as a user gets it. All is done in a copy, because other tests use the checkout's build meanwhile.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/run.js";

/** What `npm test` passes on about the checkout would mislead npm in another folder. */
const OF_THE_CHECKOUT = /^(npm_(?!config_)|npm_config_local_prefix$|TA_|NODE_PATH$|GIT_(DIR|INDEX_FILE|WORK_TREE)$)/;
const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name)));

/** Returns standard output. A failure carries `code` and `stderr`. */
export async function runIn(cwd: string, [program, ...args]: string[], env: Record<string, string> = {}) {
  const options = { cwd, env: { ...ENVIRONMENT, ...env }, maxBuffer: 1 << 26 };
  const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
    error.message += error.stdout ?? "";
    throw error;
  });
  return stdout;
}

/** A repository of the working tree's sources, uncommitted changes included. */
export async function copyRepository(folder: string): Promise<string> {
  const repository = join(folder, "repository");
  await runIn(folder, ["git", "init", "--quiet", repository]);
  // To the new, empty repository every source is untracked. So the checkout need not be a git clone itself.
  const git = ["git", "--git-dir", join(repository, ".git"), "--work-tree", ROOT];
  const paths = await runIn(ROOT, [...git, "ls-files", "-z", "--others", "--exclude-standard"]);
  for (const path of paths.split("\0")) {
    if (path) cpSync(join(ROOT, path), join(repository, path));
  }
  await runIn(repository, ["git", "add", "--all"]);
  const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgsign=false"];
  await runIn(repository, ["git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-qm", "Copy"]);
  return repository;
}

/** Returns the tarball's path. It borrows the checkout's compilers and, if that is up to date, its compiled core. */
export async function pack(repository: string): Promise<string> {
  symlinkSync(join(ROOT, "node_modules"), join(repository, "node_modules"));
  for (const path of ["host/engine/generated", "host/settings/generated"]) {
    cpSync(join(ROOT, path), join(repository, path), { recursive: true });
  }
  await runIn(repository, ["npm", "pack"]);
  return join(repository, readdirSync(repository).find((name) => name.endsWith(".tgz")) as string);
}

/** Installs into a new project, and returns its folder. */
export async function install(project: string, args: string[], env?: Record<string, string>): Promise<string> {
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }');
  await runIn(project, ["npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...args], env);
  return project;
}

/** The compile of node-rdkafka fails at once, as on a machine without build tools. */
export const WITHOUT_BUILD_TOOLS = { MAKE: "false" };

/** Returns what the compiler has printed, and fails if that is an error. */
export function compileStrictly(project: string, ...args: string[]): Promise<string> {
  const nodeTypes = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
  const options = ["--strict", "--module", "nodenext", "--target", "es2022", "--lib", "es2022", ...nodeTypes];
  return runIn(project, [join(ROOT, "node_modules/.bin/tsc"), ...options, ...args]);
}
