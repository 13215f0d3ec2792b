// What the prose names in backticks must exist.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { METRICS, PREFIX } from "../../host/observe/metric-table.js";
import { COMMAND_NAMES, FLAGS, PROJECT_PATH, SCRIPTS, VARIABLES } from "./definitions.js";
import { PAGES, ROOT } from "./pages.js";

function unknown(pattern: RegExp, isKnown: (name: string) => boolean): string[] {
  const named = PAGES.flatMap(({ path, spans }) =>
    spans.flatMap((span) => span.match(pattern) ?? []).map((name) => ({ path, name })),
  );
  expect(named.length).toBeGreaterThan(0);
  return named.filter(({ name }) => !isKnown(name)).map(({ path, name }) => `${path}: ${name}`);
}

test("variables", () => {
  const isKnown = (name: string) =>
    name.endsWith("_") ? VARIABLES.some((variable) => variable.startsWith(name)) : VARIABLES.includes(name);
  expect(unknown(/\bTA_\w+/g, isKnown)).toEqual([]);
});

test("commands, and the flags that follow them", () => {
  expect(unknown(/(?<=^(npx )?tidemark )[a-z]+/g, (name) => COMMAND_NAMES.includes(name))).toEqual([]);
  expect(unknown(/(?<=^(npx )?tidemark.* )--[a-z-]+/g, (name) => FLAGS.includes(name))).toEqual([]);
});

test("npm scripts", () => {
  expect(unknown(/(?<=npm run )[\w:-]+/g, (name) => SCRIPTS.includes(name))).toEqual([]);
});

test("metrics", () => {
  expect(unknown(/\btidemark_\w+/g, (name) => name.slice(PREFIX.length) in METRICS)).toEqual([]);
});

test("files and folders", () => {
  expect(unknown(/\S+/g, (word) => !PROJECT_PATH.test(word) || existsSync(join(ROOT, word)))).toEqual([]);
});
