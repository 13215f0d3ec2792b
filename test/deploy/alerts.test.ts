import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { missingForPrometheus } from "../../scripts/servers/prometheus.js";
import { describeUnless } from "../support/prerequisites.js";

const FOLDER = new URL("../../deploy/prometheus/", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, FOLDER), "utf8");

describeUnless(missingForPrometheus(), "promtool", () => {
  test.each(["check config prometheus.yml", "test rules alerts.test.yml"])("%s", (command) => {
    const { status, stderr } = spawnSync("promtool", command.split(" "), { cwd: FOLDER, encoding: "utf8" });
    expect(status, stderr).toBe(0);
  });
});

test("each alert has a severity, a case in which it fires, and its own section of the runbook", () => {
  const [cases, runbook] = [read("alerts.test.yml"), read("../../docs/runbook.md")];
  const rules = read("alerts.yml").split("- alert: ").slice(1);
  const names = rules.map((rule) => rule.split("\n")[0]);
  expect(runbook.match(/(?<=^### ).*/gm)).toEqual(names);
  for (const [at, name] of names.entries()) {
    expect(rules[at]).toMatch(/severity: (warning|critical)/);
    expect(rules[at]).toContain(`runbook_url: docs/runbook.md#${name.toLowerCase()}\n`);
    expect(cases).toContain(`alertname="${name}"`);
  }
});
