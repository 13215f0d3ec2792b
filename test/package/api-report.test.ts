import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { API_REPORT_PATH, apiReport } from "../../scripts/api/report.js";

test("the public surface is the one in api-report.txt", () => {
  expect(apiReport(), 'if the change is meant, run "npm run api"').toBe(readFileSync(API_REPORT_PATH, "utf8"));
});
