import type { Command } from "commander";
import { namesIn, resolveSettings } from "../../settings/service.js";
import { warn } from "../shared/terminal.js";
import { addIndicatorsFlags, INDICATORS_TABLE } from "./flags.js";

export function addIndicatorsCommand(program: Command): void {
  const command = program
    .command("indicators")
    .description("List the indicators and functions, or check and explain formulas");
  addIndicatorsFlags(command).action(async (formulas: string[], flags) => {
    const origins = { flags, environment: process.env, warn };
    (await import("./indicators.js")).indicators(
      formulas,
      resolveSettings(INDICATORS_TABLE, origins),
      namesIn(origins),
    );
  });
}
