import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, startTidemark } from "../cli/command.js";
import { missingBrowser, openServed } from "../support/browser.js";
import { describeUnless } from "../support/prerequisites.js";
import { checkCommand, checkVariable } from "./definitions.js";
import { blocksIn, PAGES, ROOT } from "./pages.js";
import { TRADE_LINES, writeSampleFiles } from "./sample-files.js";
import { runShell } from "./shell.js";

/** The tests in test/sinks/ run the SQL of these pages. */
const PAGES_WITH_SQL = ["docs/clickhouse.md", "docs/lake.md"];
/** recipes.test.ts runs these. */
const RECIPES = ["text indicators", "text alerts"];
const BLOCKS = PAGES.flatMap(({ blocks }) => blocks);

test("every block is run, checked, plain text or marked", () => {
  const unchecked = PAGES.flatMap(({ path, blocks }) => {
    const known = [
      "js",
      "cjs",
      "html",
      "sh",
      "json",
      "text",
      "text output",
      ...RECIPES,
      ...(PAGES_WITH_SQL.includes(path) ? ["sql"] : []),
    ];
    return blocks.filter(({ language, isMarked }) => !isMarked && !known.includes(language));
  });
  expect(unchecked.map(({ place }) => place)).toEqual([]);
});

test.for(blocksIn("json"))("the JSON at $place parses", ({ code }) => {
  expect(() => JSON.parse(code)).not.toThrow();
});

const fileNameOf = ({ code }: { code: string }) => /^\/\/ ([\w-]+\.js)\n/.exec(code)?.[1];

function newProject(): string {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/tidemark"));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return folder;
}

const PROGRAMS = [...blocksIn("js").filter((block) => !fileNameOf(block)), ...blocksIn("cjs")];

test.for(PROGRAMS)("the JavaScript at $place runs", (block) => {
  const [folder, name] = [newProject(), `example.${block.language}`];
  for (const other of blocksIn("js").filter(fileNameOf)) writeFileSync(join(folder, fileNameOf(other)), other.code);
  writeFileSync(join(folder, name), block.code);

  const options = { cwd: folder, env: {}, input: TRADE_LINES, encoding: "utf8", timeout: 50_000 } as const;
  const printed = execFileSync(process.execPath, [name], options);
  const next = BLOCKS[BLOCKS.indexOf(block) + 1];
  if (next?.language === "text output") expect(printed).toBe(next.code);
  else expect(printed !== "").toBe(/console\.log|stdout/.test(block.code));
});

describeUnless(missingBrowser, "in a browser", () => {
  test.for(blocksIn("html"))("the page at $place shows its output", async (block) => {
    const folder = newProject();
    writeFileSync(join(folder, "index.html"), block.code);
    const page = await openServed(folder, "index.html");
    await expect.poll(() => page.textContent("body")).toBe(BLOCKS[BLOCKS.indexOf(block) + 1].code.trim());
  });
});

test("no task of the library takes more than ten lines", () => {
  const tasks = BLOCKS.filter(({ place, language }) => place.startsWith("docs/tasks.md") && language !== "text output");
  expect(tasks).toHaveLength(11);
  expect(tasks.filter(({ code }) => code.trimEnd().split("\n").length > 10)).toEqual([]);
});

/** Asks a demo on a free port, in place of the address that the manual gives. */
async function expectAnswers(addresses: string[]): Promise<void> {
  const { child } = startTidemark(["demo", "--http-host", "127.0.0.1", "--http-port", "0"]);
  const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(String(await once(child.stderr, "data"))) ?? [];
  for (const address of addresses) {
    const response = await fetch(origin + address.slice(address.indexOf("/")));
    await response.body?.cancel();
    expect(response.status, address).toBe(200);
  }
}

test.for(blocksIn("sh"))("the commands at $place work", async (block) => {
  const folder = scratchFolder();
  writeSampleFiles(folder);
  const { calls, variables, stdout, stderr } = await runShell(block.code, folder);
  const next = BLOCKS[BLOCKS.indexOf(block) + 1];
  if (next?.language === "text output") expect(stdout).toBe(next.code);
  expect(calls.length + variables.length).toBeGreaterThan(0);
  expect(stderr).not.toMatch(/\b[1-9][\d,]* rejected/);
  variables.forEach(checkVariable);
  calls.forEach(checkCommand);
  const addresses = calls.filter(([program]) => program === "curl").map((words) => words.at(-1));
  if (addresses.length > 0) await expectAnswers(addresses);
});

test.for([
  "tidemark rn",
  "tidemark run --kafka-bootstraps kafka:9092",
  "tidemark run --shards many",
  "tidemark backfill --from 2026-03-02",
  "docker run tidemark doctor --fast",
  "npm run nothing",
  "npx tsx scripts/nothing.ts",
])("the check refuses: %s", (line) => {
  expect(() => checkCommand(line.split(" "))).toThrow();
});
