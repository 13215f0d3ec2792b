import type { Command } from "commander";
import { ENGINE_TABLE } from "../../settings/engine-table.js";
import { resolveSettings } from "../../settings/service.js";
import { oneOf } from "../../settings/value-types.js";
import { addFileFlags, addSettingFlags, type FileFlags, typedFlag } from "../flags.js";
import { warn } from "../terminal.js";

export interface ReplayFlags extends FileFlags {
  print?: "bars" | "signals" | "rejects";
  format: "jsonl" | "csv";
  out?: string;
  asLive?: true;
  strict?: true;
}

export function addReplayCommand(program: Command): void {
  const print = oneOf("bars", "signals", "rejects");
  const command = program
    .command("replay")
    .description("Compute bars and signals from recorded trades, quotes or bars")
    .addOption(typedFlag("--print", print, "What goes to standard output (default: signals, or nothing with --out)"))
    .addOption(typedFlag("--format", oneOf("jsonl", "csv"), "Format of bars and signals").default("jsonl", "jsonl"))
    .option("--out <folder>", "Write bars, signals, rejects and a summary to files in this folder")
    .option("--as-live", "Take rows in the order they come, so that stragglers can be late")
    .option("--strict", "Fail at the first rejected row");
  addSettingFlags(addFileFlags(command), ENGINE_TABLE).action(async (paths: string[], flags) => {
    const settings = resolveSettings(ENGINE_TABLE, { flags, environment: process.env, warn });
    await (await import("../replay.js")).replay(paths, flags, settings);
  });
}
