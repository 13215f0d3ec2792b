import type { Command } from "commander";
import { checkTimeframeLimits } from "../../settings/formulas/timeframe-limits.js";
import { namesIn, resolveKafkaInputSettings, resolveSettings } from "../../settings/service.js";
import { warn } from "../shared/terminal.js";
import { addLiveFlags, LIVE_TABLE } from "./flags.js";

export function addLiveCommand(program: Command): void {
  const command = program
    .command("live")
    .description("Compute bars and signals from an exchange's WebSocket feed, until Ctrl-C");
  addLiveFlags(command).action(async (exchange, symbols, flags) => {
    const origins = { flags, environment: process.env, warn };
    const target = flags.forward
      ? { kafka: resolveKafkaInputSettings(origins) }
      : { engine: resolveSettings(LIVE_TABLE, origins) };
    if (target.engine) checkTimeframeLimits(target.engine, namesIn(origins), false);
    await (await import("./live.js")).live({ exchange, symbols, feed: flags.feed, url: flags.url }, flags, target);
  });
}
