// Writes the Grafana dashboards: npx tsx scripts/generate-dashboards.ts
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { BOARDS } from "./dashboards/boards.js";
import { dashboardJson } from "./dashboards/panel.js";

const folder = fileURLToPath(new URL("../deploy/grafana/dashboards", import.meta.url));
for (const [name, panels] of Object.entries(BOARDS)) {
  writeFileSync(join(folder, `${name}.json`), JSON.stringify(dashboardJson(name, panels)));
}
execFileSync("npx", ["biome", "format", "--write", folder], { stdio: "inherit" });
