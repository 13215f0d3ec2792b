import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { MAX_INDICATORS } from "../../../assembly/layout.js";
import { MAX_PERIOD, MAX_REAL } from "../../../host/settings/formulas/limits.js";
import { listedFormOf } from "../../../host/settings/formulas/vocabulary.js";
import { CATALOGUE } from "../../../host/settings/generated/catalogue.js";
import { INDICATORS_PAGE_PATH, indicatorsPage } from "../../../scripts/generate-docs.js";

test("docs/indicators.md is current (npx tsx scripts/generate-docs.ts writes its table)", () => {
  const page = readFileSync(INDICATORS_PAGE_PATH, "utf8");
  expect(page).toBe(indicatorsPage());
  const limits = [`At most ${MAX_INDICATORS} indicators`, `up to ${MAX_PERIOD};`, `at most ${MAX_REAL}.`];
  for (const text of [...CATALOGUE.map(listedFormOf), ...limits]) expect(page).toContain(text);
});
