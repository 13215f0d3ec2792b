// Checks a command line against the real commands, settings and scripts, without running it.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect } from "vitest";
import { addCommands } from "../../host/cli/commands.js";
import { variableNames } from "../../host/settings/environment.js";
import { FLINK_ONLY_VARIABLES, SERVICE_TABLE } from "../../host/settings/service-table.js";
import { parseValue, type Setting, variableName } from "../../host/settings/setting.js";
import { ROOT } from "./pages.js";

const SETTINGS = Object.entries<Setting>(SERVICE_TABLE);
export const VARIABLES = [...SETTINGS.flatMap(([key, each]) => variableNames(key, each)), ...FLINK_ONLY_VARIABLES];
export const SCRIPTS = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).scripts);
export const PROJECT_PATH = /^(assembly|bench|deploy|docs|examples|host|scripts|test|\.ci)\/[\w./-]*$/;

const withSubcommands = (command: Command): Command[] => [command, ...command.commands.flatMap(withSubcommands)];

/** Every action is replaced by a check of its settings' values, so nothing connects anywhere. */
function inertProgram(): Command {
  const program = new Command("tidemark").exitOverride().configureOutput({ outputError() {} });
  addCommands(program);
  for (const command of withSubcommands(program).filter(({ commands }) => commands.length === 0)) {
    command.action(() => {
      for (const [key, setting] of SETTINGS) {
        const written = command.getOptionValue(key);
        if (typeof written === "string") parseValue(setting, key, written);
      }
    });
  }
  return program;
}

export const COMMANDS = withSubcommands(inertProgram());
export const FLAGS = COMMANDS.flatMap(({ options }) => options.map(({ long }) => long));
export const COMMAND_NAMES = COMMANDS.map((command) => command.name());

export function checkVariable(assignment: string): void {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(assignment) ?? [];
  expect(VARIABLES).toContain(name);
  const setting = SETTINGS.find(([key]) => variableName(key) === name)?.[1];
  if (setting) parseValue(setting, name, value);
}

export function checkCommand([program, ...args]: string[]): void {
  if (program === "tidemark") return void inertProgram().parse(args, { from: "user" });
  if (program === "npm" && args[0] === "run") expect(SCRIPTS).toContain(args[1]);
  else if (program === "npm") expect([...SCRIPTS, "install", "pack", "rebuild"]).toContain(args[0]);
  // Any other name would be fetched from the registry.
  if (program === "npx") expect(existsSync(join(ROOT, "node_modules/.bin", args[0])), args[0]).toBe(true);
  for (const path of args.filter((word) => PROJECT_PATH.test(word))) {
    expect(existsSync(join(ROOT, path)), path).toBe(true);
  }
  // A container's command follows the name of the image or of the program.
  const at = args.lastIndexOf("tidemark");
  const isInContainer = ["docker", "kubectl"].includes(program) && args.some((word) => /^(run|exec)$/.test(word));
  if (isInContainer && at > args.indexOf("--")) checkCommand(args.slice(at));
}
