// The list of commands. Each has a folder with the same three parts:
//
//   flags.ts     its arguments and flags, their types, and its table of settings
//   command.ts   its name and its action, which resolves the settings and then loads the work
//   <name>.ts    its work, with any further files beside it (`dlq` has one for each subcommand)
//
// Every start loads the first two of every command, so they import nothing heavy and reach the work only by `import()`.
// Commands do not import each other. What several of them use is in shared/.

import type { Command } from "commander";
import { addBackfillCommand } from "./backfill/command.js";
import { addDemoCommand } from "./demo/command.js";
import { addDlqCommand } from "./dlq/command.js";
import { addDoctorCommand } from "./doctor/command.js";
import { addFeedCommand } from "./feed/command.js";
import { addGenerateCommand } from "./generate/command.js";
import { addIndicatorsCommand } from "./indicators/command.js";
import { addLiveCommand } from "./live/command.js";
import { addReplayCommand } from "./replay/command.js";
import { addRunCommand } from "./run/command.js";
import { addSavepointCommand } from "./savepoint/command.js";

/** The help lists the commands in this order. */
export function addCommands(program: Command): void {
  addReplayCommand(program);
  addRunCommand(program);
  addLiveCommand(program);
  addIndicatorsCommand(program);
  addDoctorCommand(program);
  addFeedCommand(program);
  addGenerateCommand(program);
  addDemoCommand(program);
  addBackfillCommand(program);
  addDlqCommand(program);
  addSavepointCommand(program);
}
