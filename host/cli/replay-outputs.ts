// Where a replay's records go: standard output, a folder, or both.
import { statSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import type { Core } from "../engine/core.js";
import { type Counts, csvHeader, type DeadLetter } from "../engine/records.js";
import { STANDARD_OUTPUT } from "../formats/descriptor.js";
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

function printedStream({ print, out }: ReplayFlags): Stream | undefined {
  return print ?? (out === undefined ? "signals" : undefined);
}

export function checkDestinations(flags: ReplayFlags, sources: readonly Source[]): void {
  if (flags.out === "") throw new SettingError("--out must name a folder");
  const printed = printedStream(flags);
  if (printed === "rejects" && flags.format !== "jsonl" && flags.out === undefined) {
    throw new SettingError(`--print rejects gives JSON lines only: leave out --format ${flags.format}`);
  }
  if (flags.format === "parquet" && (printed === "bars" || printed === "signals") && isatty(STANDARD_OUTPUT.fd)) {
    throw new SettingError("Parquet is not for a terminal: redirect standard output, or use --out without --print");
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
  readonly #parquetFiles: { finish(): void }[] = [];

  /** Held outputs show nothing before `publish`; the others get each record at once. */
  constructor(flags: ReplayFlags, isHeld: boolean) {
    this.#flags = flags;
    this.#isHeld = isHeld;
  }

  /** Opens the outputs. The core encodes only the streams that go somewhere. */
  async connect(core: Core): Promise<void> {
    const { out, format } = this.#flags;
    if (this.#isHeld && out !== undefined) for (const signal of ENDING_SIGNALS) process.on(signal, this.#onSignal);
    for (const [stream, path] of filesOf(this.#flags)) {
      this.#outputs[stream].push(this.#isHeld ? heldFileOutput(path) : fileOutput(path));
    }
    const printed = printedStream(this.#flags);
    if (printed) this.#outputs[printed].push(this.#isHeld ? heldStandardOutput() : standardOutput());
    for (const kind of ["bar", "signal"] as const) {
      const stream = `${kind}s` as const;
      if (this.#outputs[stream].length === 0) continue;
      const write = (bytes: Uint8Array) => this.#write(stream, bytes);
      if (format === "parquet") {
        this.#parquetFiles.push((await import("./replay-parquet.js")).encodeParquet(core, kind, write));
      } else {
        if (format === "csv") write(Buffer.from(csvHeader(kind, core.settings)));
        core.output.onEncoded(kind, format === "csv" ? "csv" : "json", write);
      }
    }
  }

  reject(letter: DeadLetter): void {
    if (this.#outputs.rejects.length > 0) this.#writeLine("rejects", JSON.stringify(letter));
  }

  publish(counts: Counts): void {
    for (const file of this.#parquetFiles) file.finish();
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
