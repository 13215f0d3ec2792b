import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { buildRelease } from "../../scripts/release.js";

/** The built command, which `npm test` makes. The sources under tsx would start more slowly than in production. */
export const OUR_COMMAND = fileURLToPath(new URL("../../dist/host/cli/main.js", import.meta.url));
/** SERVICE_BUILD=release shows whether a test fails on the release. */
export const DEFAULT_COMMAND =
  process.env.SERVICE_BUILD === "release" ? (await buildRelease({ withKafka: true })).command : OUR_COMMAND;
const TIMEOUT_MS = 90_000;

export type LogLine = Record<string, unknown> & { msg: string };

/** `tidemark run` as a child process, and what it logs. It is killed when the test ends. */
export class ServiceProcess {
  readonly command: string;
  readonly lines: LogLine[] = [];
  readonly ended: Promise<{ code: number | null; signal: string | null; stderr: string }>;
  /** Whether the test has told it to end. */
  isDismissed = false;
  exit: Awaited<ServiceProcess["ended"]> | undefined;
  readonly #child: ChildProcess;

  constructor(env: Record<string, string>, command = DEFAULT_COMMAND) {
    this.command = command;
    const child = spawn(process.execPath, [command, "run"], { env });
    onTestFinished(() => void child.kill("SIGKILL"));
    this.#child = child;
    this.ended = Promise.all([once(child, "close"), text(child.stderr)]).then(([[code, signal], stderr]) => {
      this.exit = { code, signal, stderr };
      return this.exit;
    });
    createInterface(child.stdout).on("line", (line) => {
      // A kill may cut the last line short.
      if (line.endsWith("}")) this.lines.push(JSON.parse(line));
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  /** Waits for a line with this message and these fields, among those from number `from` on. */
  logs(msg: string, fields: object = {}, from = 0): Promise<LogLine> {
    const wanted = Object.entries({ ...fields, msg });
    return vi.waitUntil(
      () => {
        const found = this.lines.slice(from).find((line) => wanted.every(([name, value]) => line[name] === value));
        if (!found && this.exit) throw new Error(`The service ended before "${msg}": ${JSON.stringify(this.exit)}`);
        return found;
      },
      { timeout: TIMEOUT_MS, interval: 10 },
    );
  }

  /** Waits for the next such line. */
  logsAgain(msg: string, fields: object = {}): Promise<LogLine> {
    return this.logs(msg, fields, this.lines.length);
  }

  freeze(): void {
    this.#child.kill("SIGSTOP");
  }

  thaw(): void {
    this.#child.kill("SIGCONT");
  }

  end(signal: "SIGKILL" | "SIGTERM"): ServiceProcess["ended"] {
    this.isDismissed = this.exit === undefined;
    this.#child.kill(signal);
    return this.ended;
  }
}
