import type { Command } from "commander";
import { resolveSettings } from "../../settings/service.js";
import { warn } from "../shared/terminal.js";
import { addReplayFlags, REPLAY_TABLE } from "./flags.js";

export function addReplayCommand(program: Command): void {
  const command = program
    .command("replay")
    .description("Compute bars and signals from recorded trades, quotes or bars");
  addReplayFlags(command).action(async (paths: string[], flags) => {
    const settings = resolveSettings(REPLAY_TABLE, { flags, environment: process.env, warn, infersInputBarSize: true });
    await (await import("./replay.js")).replay(paths, flags, settings);
  });
}
