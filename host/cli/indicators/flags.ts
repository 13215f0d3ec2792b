import type { Command } from "commander";
import { ENGINE_TABLE } from "../../settings/engine-table.js";
import type { SettingsOf } from "../../settings/setting.js";
import { addSettingFlags } from "../shared/flags.js";

const { indicators, indicatorsFile, alerts, alertsFile, timeframes } = ENGINE_TABLE;
export const INDICATORS_TABLE = {
  indicators,
  indicatorsFile,
  alerts,
  alertsFile,
  timeframes: {
    type: timeframes.type,
    otherwise: "those that the formulas name",
    help: "The timeframes to check against",
  },
};

export type IndicatorsSettings = SettingsOf<typeof INDICATORS_TABLE>;

export function addIndicatorsFlags(command: Command): Command {
  command.argument("[formula...]", "Formulas to check and explain. They may name the entries of --indicators");
  return addSettingFlags(command, INDICATORS_TABLE);
}
