// Runs a program under a cap on memory and time.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { jsonLines } from "../cli/command.js";

export const MIB = 2 ** 20;
export const COMMAND = new URL("../../dist/host/cli/main.js", import.meta.url);

interface Caps {
  /** Peak resident size, since the engine's memory and buffers lie outside the JavaScript heap. */
  residentMib?: number;
  /** Processor time, which a busy machine does not stretch. The test's own timeout catches a hang. */
  cpuSeconds?: number;
}

const PRINT_USAGE = `process.on("exit", () => console.error("\\nusage " + JSON.stringify(process.resourceUsage())))`;
const USAGE_LINE = /\nusage (.*)\n$/;

export function startCapped(program: URL, args: readonly string[], { residentMib = 200, cpuSeconds = 15 }: Caps = {}) {
  const options = ["--max-old-space-size=128", `--import=data:text/javascript,${encodeURIComponent(PRINT_USAGE)}`];
  const child = spawn(process.execPath, [...options, fileURLToPath(program), ...args], { env: {} });
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = Promise.all([once(child, "close"), text(child.stderr)]);
  async function endedWithinCaps() {
    const [[code], stderr] = await ended;
    expect(stderr).toMatch(USAGE_LINE);
    const usage: NodeJS.ResourceUsage = JSON.parse(USAGE_LINE.exec(stderr)?.[1] ?? "");
    expect(usage.maxRSS / 1024, "peak resident MiB").toBeLessThan(residentMib);
    expect((usage.userCPUTime + usage.systemCPUTime) / 1e6, "processor seconds").toBeLessThan(cpuSeconds);
    return { code, stderr: stderr.replace(USAGE_LINE, "") };
  }
  return { child, endedWithinCaps };
}

/** `records` are those that the command prints. */
export async function replayCapped(args: readonly string[], input: Iterable<string | Buffer> = [], caps?: Caps) {
  const { child, endedWithinCaps } = startCapped(COMMAND, ["replay", ...args], caps);
  // A command that refuses its input stops reading it.
  const [stdout] = await Promise.all([text(child.stdout), pipeline(input, child.stdin).catch(() => {})]);
  return { ...(await endedWithinCaps()), records: jsonLines(stdout) };
}

export function* repeated(character: string, sizeMib: number): Iterable<Buffer> {
  const piece = Buffer.alloc(MIB, character);
  for (let count = 0; count < sizeMib; count++) yield piece;
}
