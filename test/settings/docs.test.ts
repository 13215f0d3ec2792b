import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SERVICE_TABLE } from "../../host/settings/service-table.js";
import { variableName } from "../../host/settings/setting.js";
import { MONITORING_PAGE_PATH, monitoringPage, SETTINGS_PAGE_PATH, settingsPage } from "../../scripts/generate-docs.js";

test("the generated pages are current (npx tsx scripts/generate-docs.ts writes them)", () => {
  expect(readFileSync(SETTINGS_PAGE_PATH, "utf8")).toBe(settingsPage());
  expect(readFileSync(MONITORING_PAGE_PATH, "utf8")).toBe(monitoringPage());
});

test("no setting is left out of the manual", () => {
  const page = settingsPage();
  expect(Object.keys(SERVICE_TABLE).filter((key) => !page.includes(`\`${variableName(key)}\``))).toEqual([]);
});
