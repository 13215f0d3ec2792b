import type { Command } from "commander";
import { ENGINE_TABLE } from "../../settings/engine-table.js";
import { RUN_TABLE } from "../../settings/service-table.js";
import type { SettingsOf } from "../../settings/setting.js";
import { SINK_AND_S3_TABLE } from "../../settings/sink-table.js";
import { oneOf } from "../../settings/value-types.js";
import {
  addFileFlags,
  addSettingFlags,
  type FileFlags,
  FORMAT_HELP,
  outputTzFlag,
  printedStream,
  type ResultFlags,
  typedFlag,
} from "../shared/flags.js";

export const REPLAY_TABLE = { ...ENGINE_TABLE, historyFile: RUN_TABLE.historyFile, ...SINK_AND_S3_TABLE };

export type ReplaySettings = SettingsOf<typeof REPLAY_TABLE>;

export interface ReplayFlags extends FileFlags, ResultFlags {
  /** As the user wrote them. The checked values are among the settings. */
  inputBarSize?: string;
  timeframes?: string;
  barsFrom?: string;
  referenceFile?: string;
  indicatorsFile?: string;
  alertsFile?: string;
  asLive?: true;
  strict?: true;
}

export function addReplayFlags(command: Command): Command {
  const format = oneOf("jsonl", "csv", "parquet", "table");
  command
    .addOption(
      typedFlag(
        "--print",
        printedStream,
        "What goes to standard output (default: signals, or nothing with --out or --report)",
      ),
    )
    .addOption(typedFlag("--format", format, FORMAT_HELP))
    .addOption(outputTzFlag())
    .option("--out <folder>", "Write bars, signals, alerts, rejects and a summary to files in this folder")
    .option("--report <file>", "Write a chart of the results as one HTML page")
    .option("--as-live", "Take rows in the order they come, so that those out of order can be late")
    .option("--strict", "Fail at the first rejected row");
  return addSettingFlags(addFileFlags(command), REPLAY_TABLE);
}
