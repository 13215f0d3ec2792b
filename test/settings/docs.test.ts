import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SETTINGS_PAGE_PATH, settingsPage } from "../../scripts/generate-docs.js";

test("docs/settings.md is current (npx tsx scripts/generate-docs.ts writes it)", () => {
  expect(readFileSync(SETTINGS_PAGE_PATH, "utf8")).toBe(settingsPage());
});
