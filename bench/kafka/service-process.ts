import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const COMMAND = fileURLToPath(new URL("../../dist/host/cli/main.js", import.meta.url));
const START_TIMEOUT_MS = 60_000;
const KEPT_LINES = 20;
const TICKS_PER_SECOND = 100;

export interface Usage {
  /** These are null on a system without /proc. */
  peakRssBytes: number | null;
  cpuSeconds: number | null;
}

/** The built `tidemark run`, in a process of its own. */
export class ServiceProcess {
  readonly #child: ChildProcess;
  readonly #folder = mkdtempSync(join(tmpdir(), "tidemark-bench-"));
  readonly #lines: string[] = [];
  readonly #ended: Promise<unknown>;
  #runningMs: number | undefined;

  constructor(environment: Record<string, string>) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("TA_"));
    const env = {
      ...Object.fromEntries(inherited),
      ...environment,
      TA_CHECKPOINT_DIR: this.#folder,
      TA_HTTP_PORT: "0",
    };
    const child = spawn(process.execPath, [COMMAND, "run"], { env, stdio: ["ignore", "pipe", "inherit"] });
    this.#child = child;
    this.#ended = once(child, "close");
    process.once("exit", () => child.kill("SIGKILL"));
    createInterface(child.stdout).on("line", (line) => {
      if (line.includes('"shard running"')) this.#runningMs ??= performance.now();
      if (/"level":"?(warn|error|[45]0)/.test(line)) console.error(line);
      if (this.#lines.push(line) > KEPT_LINES) this.#lines.shift();
    });
  }

  /** Answers when the shard began to read, by `performance.now()`. */
  async running(): Promise<number> {
    const deadlineMs = performance.now() + START_TIMEOUT_MS;
    while (this.#runningMs === undefined) {
      this.check(deadlineMs);
      await sleep(10);
    }
    return this.#runningMs;
  }

  /** Throws when the service has ended, or the deadline has passed. */
  check(deadlineMs: number): void {
    const hasEnded = (this.#child.exitCode ?? this.#child.signalCode) !== null;
    if (!hasEnded && performance.now() < deadlineMs) return;
    throw new Error(`the service ${hasEnded ? "has ended" : "takes too long"}:\n${this.#lines.join("\n")}`);
  }

  usage(): Usage {
    const folder = `/proc/${this.#child.pid}`;
    if (!existsSync(folder)) return { peakRssBytes: null, cpuSeconds: null };
    const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync(`${folder}/status`, "utf8"))?.[1];
    const fields = readFileSync(`${folder}/stat`, "utf8")
      .replace(/^.*\) /, "")
      .split(" ");
    const [userTicks, systemTicks] = [Number(fields[11]), Number(fields[12])];
    return { peakRssBytes: Number(peakKib) * 1024, cpuSeconds: (userTicks + systemTicks) / TICKS_PER_SECOND };
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), 15_000);
    this.#child.kill("SIGTERM");
    await this.#ended;
    clearTimeout(timer);
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
