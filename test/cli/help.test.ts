import { expect, test } from "vitest";
import { COMMANDS, checkCommand } from "../docs/definitions.js";
import { writeSampleFiles } from "../docs/sample-files.js";
import { runShell } from "../docs/shell.js";
import { scratchFolder, tidemark } from "./command.js";

const wordsOf = (command) => (command.parent ? [...wordsOf(command.parent), command.name()] : []);

test.each(COMMANDS.map((command) => [wordsOf(command)]))(
  "the help of %j fits 80 columns, has each flag in a group, and opens with examples that work",
  async (words) => {
    const { stdout, code } = await tidemark([...words, "--help"]);
    expect([code, stdout.split("\n").filter((line) => line.length > 80)]).toEqual([0, []]);
    expect(stdout).not.toContain("Other settings");
    const [, , examples] = stdout.split("\n\n");
    expect(examples).toMatch(/^Examples:\n {2}# /);
    const folder = scratchFolder();
    writeSampleFiles(folder);
    const { calls } = await runShell(examples.replace("Examples:", ""), folder);
    expect(calls.length).toBeGreaterThan(0);
    calls.filter((call) => !call.includes("--help")).forEach(checkCommand);
  },
);
