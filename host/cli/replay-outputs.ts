// Where a replay's records go: standard output, a folder, or both.
import { statSync } from "node:fs";
import { join } from "node:path";
import type { Core } from "../engine/core.js";
import { type Counts, csvHeader, type DeadLetter } from "../engine/records.js";
import { fileOutput, heldFileOutput, heldStandardOutput, type Output, standardOutput } from "../formats/outputs.js";
import type { Source } from "../formats/source.js";
import { SettingError } from "../settings/errors.js";
import type { ReplayFlags } from "./commands/replay.js";

type Stream = "bars" | "signals" | "rejects" | "summary";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

function filesOf({ out, format }: ReplayFlags): [Stream, string][] {
  if (out === undefined) return [];
  return [
    ["bars", join(out, `bars.${format}`)],
    ["signals", join(out, `signals.${format}`)],
    ["rejects", join(out, "rejects.jsonl")],
    ["summary", join(out, "summary.json")],
  ];
}

export function checkDestinations(flags: ReplayFlags, sources: readonly Source[]): void {
  if (flags.out === "") throw new SettingError("--out must name a folder");
  if (flags.print === "rejects" && flags.format === "csv" && flags.out === undefined) {
    throw new SettingError("--print rejects gives JSON lines only: leave out --format csv");
  }
  for (const [, path] of filesOf(flags)) {
    const input = sources.find((source) => isSameFile(source, path));
    if (input) throw new SettingError(`--out would overwrite the input ${input.name}: name another folder`);
  }
}

function isSameFile({ stats }: Source, path: string): boolean {
  try {
    const { dev, ino } = statSync(path);
    return stats.isFile() && stats.dev === dev && stats.ino === ino;
  } catch {
    // Whatever is wrong with the path is reported when it is written.
    return false;
  }
}

export class ReplayOutputs {
  readonly #flags: ReplayFlags;
  readonly #isHeld: boolean;
  readonly #outputs: Record<Stream, Output[]> = { bars: [], signals: [], rejects: [], summary: [] };

  /** Held outputs show nothing before `publish`; the others get each record at once. */
  constructor(flags: ReplayFlags, isHeld: boolean) {
    this.#flags = flags;
    this.#isHeld = isHeld;
  }

  /** Opens the outputs. The core encodes only the streams that go somewhere. */
  connect(core: Core): void {
    const { print, out, format } = this.#flags;
    if (this.#isHeld && out !== undefined) for (const signal of ENDING_SIGNALS) process.on(signal, this.#onSignal);
    for (const [stream, path] of filesOf(this.#flags)) {
      this.#outputs[stream].push(this.#isHeld ? heldFileOutput(path) : fileOutput(path));
    }
    if (print !== undefined || out === undefined) {
      this.#outputs[print ?? "signals"].push(this.#isHeld ? heldStandardOutput() : standardOutput());
    }
    for (const kind of ["bar", "signal"] as const) {
      const stream = `${kind}s` as const;
      if (this.#outputs[stream].length === 0) continue;
      if (format === "csv") this.#write(stream, Buffer.from(csvHeader(kind, core.settings)));
      core.output.onEncoded(kind, format === "csv" ? "csv" : "json", (bytes) => this.#write(stream, bytes));
    }
  }

  reject(letter: DeadLetter): void {
    if (this.#outputs.rejects.length > 0) this.#writeLine("rejects", JSON.stringify(letter));
  }

  publish(counts: Counts): void {
    this.#writeLine("summary", JSON.stringify(counts, null, 2));
    // Files go first, so that a closed pipe does not cost them.
    const all = Object.values(this.#outputs);
    for (const rank of [0, 1]) for (const outputs of all) outputs[rank]?.publish();
  }

  /** Drops what was not published, and whatever is written later. */
  close(): void {
    for (const signal of ENDING_SIGNALS) process.off(signal, this.#onSignal);
    for (const outputs of Object.values(this.#outputs)) for (const output of outputs.splice(0)) output.close();
  }

  /** Removes the held files, then dies of the signal as the shell expects. */
  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.close();
    process.kill(process.pid, signal);
  };

  #write(stream: Stream, bytes: Uint8Array): void {
    for (const output of this.#outputs[stream]) output.write(bytes);
  }

  #writeLine(stream: Stream, line: string): void {
    this.#write(stream, Buffer.from(`${line}\n`));
  }
}
