// Which results the flags send where, and whether that can be done.

import { statSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { SettingError } from "../../errors.js";
import { STANDARD_OUTPUT } from "../../files/descriptor.js";
import type { InputFile } from "../../files/input-file.js";
import { type EngineSettings, hasAlerts } from "../../settings/index.js";
import type { ResultFlags } from "./flags.js";

export type Stream = "candles" | "table" | "bars" | "signals" | "alerts" | "rejects" | "summary" | "report";
export type ReadFile = Pick<InputFile, "name" | "stats">;

/** A table is only ever printed. */
export function recordFormat({ format = "jsonl" }: ResultFlags) {
  return format === "table" ? "jsonl" : format;
}

export function printsTable({ format }: ResultFlags): boolean {
  return format === "table" || (format === undefined && isatty(STANDARD_OUTPUT.fd));
}

export function filesOf(flags: ResultFlags, settings: EngineSettings): [Stream, string][] {
  const [{ out, report }, format] = [flags, recordFormat(flags)];
  const page: [Stream, string][] = report === undefined ? [] : [["report", report]];
  if (out === undefined) return page;
  const alerts: [Stream, string][] = hasAlerts(settings) ? [["alerts", join(out, `alerts.${format}`)]] : [];
  return [
    ...page,
    ["bars", join(out, `bars.${format}`)],
    ["signals", join(out, `signals.${format}`)],
    ...alerts,
    ["rejects", join(out, "rejects.jsonl")],
    ["summary", join(out, "summary.json")],
  ];
}

export function streamToPrint({ print, out, report }: ResultFlags): ResultFlags["print"] {
  return print ?? (out === undefined && report === undefined ? "signals" : undefined);
}

/** `inputs` are all the files that the command reads. */
export function checkDestinations(flags: ResultFlags, settings: EngineSettings, inputs: readonly ReadFile[]): void {
  if (flags.out === "") throw new SettingError("--out must name a folder");
  if (flags.report === "") throw new SettingError("--report must name a file");
  const printed = streamToPrint(flags);
  if (printed === "rejects" && recordFormat(flags) !== "jsonl" && flags.out === undefined) {
    throw new SettingError(`--print rejects gives JSON lines or a table only: leave out --format ${flags.format}`);
  }
  if (flags.outputTz !== undefined && flags.format !== "csv" && !(printed && printsTable(flags))) {
    throw new SettingError("--output-tz is for CSV and tables: add --format csv or --format table");
  }
  if (printed === "alerts" && !hasAlerts(settings)) {
    throw new SettingError("--print alerts needs an alert: give one with --alerts or --alerts-file");
  }
  if (flags.format === "parquet" && printed !== undefined && printed !== "rejects" && isatty(STANDARD_OUTPUT.fd)) {
    throw new SettingError("Parquet is not for a terminal: redirect standard output, or use --out without --print");
  }
  for (const [stream, path] of filesOf(flags, settings)) {
    const input = inputs.find((file) => isSameFile(file, path));
    const [flag, place] = stream === "report" ? ["--report", "file"] : ["--out", "folder"];
    if (input) throw new SettingError(`${flag} would overwrite the input ${input.name}: name another ${place}`);
  }
}

function isSameFile({ stats }: ReadFile, path: string): boolean {
  try {
    const { dev, ino } = statSync(path);
    return stats.isFile() && stats.dev === dev && stats.ino === ino;
  } catch {
    // Whatever is wrong with the path is reported when it is written.
    return false;
  }
}
