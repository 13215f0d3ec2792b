// Runs the built command, which `npm test` makes, in a process of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { DEFAULT_COMMAND } from "../support/service-process.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

interface CommandOptions {
  input?: string | Uint8Array;
  env?: Record<string, string>;
}

export function startTidemark(args: readonly string[], env: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("TA_"));
  const child = spawn(process.execPath, [DEFAULT_COMMAND, ...args], {
    cwd: ROOT,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  // A command that fails early does not read its input.
  child.stdin.on("error", () => {});
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = Promise.all([once(child, "close"), text(child.stderr)]);
  return { child, ended: ended.then(([[code, signal], stderr]) => ({ code, signal, stderr })) };
}

export async function tidemark(args: readonly string[], { input, env }: CommandOptions = {}) {
  const { child, ended } = startTidemark(args, env);
  child.stdin.end(input);
  return { stdout: await text(child.stdout), ...(await ended) };
}

/** A folder that is removed when the test ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name: string, content: string | Uint8Array): string {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export function jsonLines(lines: string) {
  return lines
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => JSON.parse(line));
}

/** Replays with `--out`, expects success, and reads all that it wrote. */
export async function replayToFolder(args: readonly string[], options?: CommandOptions) {
  const folder = join(scratchFolder(), "new", "out");
  const { code, stdout, stderr } = await tidemark(["replay", ...args, "--out", folder], options);
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: "" });
  const read = (name: string) => readFileSync(join(folder, name), "utf8");
  const [bars, signals, rejects] = ["bars", "signals", "rejects"].map((name) => jsonLines(read(`${name}.jsonl`)));
  return { folder, stderr, bars, signals, rejects, summary: JSON.parse(read("summary.json")) };
}
