// Writes the records of `replay` and `live` to standard output, to files, or to both.

import type { Core } from "../../engine/core.js";
import { csvHeader, type DeadLetter } from "../../engine/records.js";
import { printStagedSignals } from "../../engine/staged-signals.js";
import {
  type Destination,
  stagedToFile,
  stagedToStandardOutput,
  toFile,
  toStandardOutput,
} from "../../files/destinations.js";
import type { Report, ReportAbout } from "../../ui/report/report.js";
import type { ResultFlags } from "./flags.js";
import { csvInZone } from "./local-times.js";
import { filesOf, printsTable, recordFormat, type Stream, streamToPrint } from "./result-plan.js";
import type { Table } from "./table.js";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export class ResultWriter {
  readonly #flags: ResultFlags;
  readonly #isStaged: boolean;
  readonly #destinations: Record<Stream, Destination[]> = {
    candles: [],
    table: [],
    bars: [],
    signals: [],
    alerts: [],
    rejects: [],
    summary: [],
    report: [],
  };
  #report: Report | undefined;
  #rejectTable: Table<DeadLetter> | undefined;
  #printed: Destination | undefined;
  readonly #parquetFiles: { finish(): void }[] = [];

  /** Staged results are not visible before `publish`. Otherwise each record is written at once. */
  constructor(flags: ResultFlags, { isStaged }: { isStaged: boolean }) {
    this.#flags = flags;
    this.#isStaged = isStaged;
  }

  /** Opens the destinations. The core encodes only the streams that go somewhere. */
  async connect(core: Core): Promise<void> {
    const format = recordFormat(this.#flags);
    if (this.#isStaged && filesOf(this.#flags, core.settings).length > 0)
      for (const signal of ENDING_SIGNALS) process.on(signal, this.#onSignal);
    for (const [stream, path] of filesOf(this.#flags, core.settings)) {
      this.#destinations[stream].push(this.#isStaged ? stagedToFile(path) : toFile(path));
    }
    const printed = streamToPrint(this.#flags);
    const printsOnlySignals = printed === "signals" && this.#destinations.signals.length === 0;
    const stagesNumbers = this.#isStaged && printsOnlySignals && format === "jsonl" && !printsTable(this.#flags);
    if (stagesNumbers) {
      this.#printed = stagedToStandardOutput((staged) => printStagedSignals(core.wasm, staged));
      this.#destinations.signals.push(this.#printed);
    } else if (printed) {
      this.#printed = this.#isStaged ? stagedToStandardOutput() : toStandardOutput();
      this.#destinations[printsTable(this.#flags) ? "table" : printed].push(this.#printed);
      if (printsTable(this.#flags)) await this.#connectTable(core, printed);
    }
    if (this.#destinations.candles.length > 0) {
      const { encodeCandles } = await import("./candle-results.js");
      const file = await encodeCandles(core, format, (bytes) => this.#write("candles", bytes), this.#flags.outputTz);
      if (file) this.#parquetFiles.push(file);
    }
    if (this.#flags.report !== undefined) {
      const report = new (await import("../../ui/report/report.js")).Report();
      core.output.onRows((rows) => report.add(rows), "report");
      this.#report = report;
    }
    for (const kind of ["bar", "signal", "alert"] as const) {
      const stream = `${kind}s` as const;
      if (this.#destinations[stream].length === 0) continue;
      const write = (bytes: Uint8Array) => this.#write(stream, bytes);
      if (stagesNumbers && kind === "signal") {
        core.output.onStagedSignals(write);
      } else if (format === "parquet") {
        this.#parquetFiles.push((await import("./parquet-results.js")).encodeParquet(core, kind, write));
      } else {
        if (format === "csv") write(Buffer.from(csvHeader(kind, core.settings)));
        const zone = format === "csv" ? this.#flags.outputTz : undefined;
        core.output.onEncoded(
          kind,
          format === "csv" ? "csv" : "json",
          zone ? (bytes) => write(csvInZone(bytes, zone)) : write,
        );
      }
    }
  }

  reject(letter: DeadLetter): void {
    if (this.#rejectTable) this.#write("table", Buffer.from(this.#rejectTable.lines([letter])));
    if (this.#destinations.rejects.length > 0) this.#writeLine("rejects", JSON.stringify(letter));
  }

  async publish(about: ReportAbout): Promise<void> {
    for (const piece of this.#report?.html(about) ?? []) this.#write("report", Buffer.from(piece));
    for (const file of this.#parquetFiles) file.finish();
    this.#writeLine("summary", JSON.stringify(about.counts, null, 2));
    // Files are published first, so that they are complete even if standard output has been closed.
    const all = Object.values(this.#destinations).flat();
    for (const destination of all) if (destination !== this.#printed) await destination.publish();
    if (this.#printed && all.includes(this.#printed)) await this.#printed.publish();
  }

  /** Drops what was not published, and whatever is written later. */
  close(): void {
    for (const signal of ENDING_SIGNALS) process.off(signal, this.#onSignal);
    for (const destinations of Object.values(this.#destinations))
      for (const destination of destinations.splice(0)) destination.close();
  }

  async #connectTable(core: Core, stream: NonNullable<ResultFlags["print"]>): Promise<void> {
    const { printTable, rejectTable } = await import("./table-results.js");
    if (stream === "rejects") this.#rejectTable = rejectTable();
    else printTable(core, stream, (text) => this.#write("table", Buffer.from(text)), this.#flags.outputTz);
  }

  /** Removes the staged files, and then lets the signal end the process, as the shell expects. */
  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.close();
    process.kill(process.pid, signal);
  };

  #write(stream: Stream, bytes: Uint8Array): void {
    for (const destination of this.#destinations[stream]) destination.write(bytes);
  }

  #writeLine(stream: Stream, line: string): void {
    this.#write(stream, Buffer.from(`${line}\n`));
  }
}
