#!/usr/bin/env node
import { createRequire } from "node:module";
import { debuglog } from "node:util";
import { Command, CommanderError } from "commander";
import { SettingError, TidemarkError } from "../errors.js";
import { ClosedPipeError, STANDARD_OUTPUT, writeAll } from "../files/descriptor.js";
import { SERVICE_TABLE } from "../settings/service-table.js";
import { addCommands } from "./commands.js";
import { withBareFlagsTrue } from "./shared/flags.js";
import { HELP } from "./shared/help.js";
import { tell } from "./shared/terminal.js";

const EXIT_DONE = 0;
const EXIT_FAILED = 1;
const EXIT_WRONG_USAGE = 2;

/** Says what went wrong, and returns the exit code. */
function report(error: unknown): number {
  debuglog("tidemark")("%O", error);
  // Whoever reads our output has all that it wants, as with `| head`, so this is no failure.
  if (error instanceof ClosedPipeError) return EXIT_DONE;
  // Commander has already printed its message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT_DONE : EXIT_WRONG_USAGE;
  // A mistake in a formula goes on with the formula and a mark, both indented.
  if (error instanceof SettingError) for (const line of `tidemark: ${error.message}`.split(/\n(?= {2})/)) tell(line);
  else if (error instanceof TidemarkError) tell(`tidemark: ${error.message}`);
  else tell(`tidemark: unexpected ${String(error)} (NODE_DEBUG=tidemark shows where)`);
  return error instanceof SettingError ? EXIT_WRONG_USAGE : EXIT_FAILED;
}

// Exits at once, because an open pipe or a Kafka client would keep a failed process alive.
function fail(error: unknown): never {
  process.exit(report(error));
}

process.on("uncaughtException", (error: NodeJS.ErrnoException) => {
  // Standard output and error are the only streams whose failed writes nobody listens for.
  fail(error.code === "EPIPE" ? new ClosedPipeError() : error);
});

const { description, version } = createRequire(import.meta.url)("tidemark/package.json");
const program = new Command("tidemark")
  .description(description)
  .version(version)
  .exitOverride()
  .configureHelp(HELP)
  .configureOutput({
    // The process exits right after its help, and would drop what a full pipe had not yet taken.
    writeOut: (text) => writeAll(STANDARD_OUTPUT, Buffer.from(text)),
    outputError: (text) =>
      tell(
        `tidemark: ${text
          .replace(/^error: /, "")
          // The value of a misspelt flag may be a secret.
          .replace(/^(unknown option '[^=']*)=.*'/s, "$1'")
          .trim()
          .replaceAll("\n", " ")}`,
      ),
  });

addCommands(program);
program.parseAsync(withBareFlagsTrue(process.argv, SERVICE_TABLE)).catch(fail);
