import { spawn } from "node:child_process";
import { onTestFinished, vi } from "vitest";
import { ROOT } from "../../scripts/run.js";

/** Starts Node, and returns a function that waits for so many lines of its output. */
export function startExample(args: string[], cwd = ROOT) {
  const child = spawn(process.execPath, args, { cwd, env: {}, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  let printed = "";
  child.stdout.on("data", (chunk) => {
    printed += chunk;
  });
  const lines = () => printed.split("\n").slice(0, -1);
  return (count: number) => vi.waitUntil(() => lines().length >= count && lines(), 50_000);
}
