import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BOARDS } from "../../scripts/dashboards/boards.js";
import { dashboardJson } from "../../scripts/dashboards/panel.js";

const FOLDER = new URL("../../deploy/grafana/dashboards/", import.meta.url);

test("the dashboards are current (npx tsx scripts/generate-dashboards.ts)", () => {
  const stored = readdirSync(FOLDER).map((file) => [file, JSON.parse(readFileSync(new URL(file, FOLDER), "utf8"))]);
  const made = Object.entries(BOARDS).map(([name, panels]) => [`${name}.json`, dashboardJson(name, panels)]);
  expect(Object.fromEntries(stored)).toEqual(Object.fromEntries(made));
});

test("every query keeps to one deployment", () => {
  const queries = Object.values(BOARDS).flatMap((panels) => panels.flatMap(({ queries }) => Object.values(queries)));
  for (const query of queries) expect(query).not.toMatch(/tidemark_\w+\b(?!\{job="\$job", namespace="\$namespace")/);
});
