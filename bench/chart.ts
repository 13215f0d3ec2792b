// npm run bench:chart [-- --from FOLDER --out FILE]: draws the ratios of the last runs.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { type KafkaReport, kafkaBars } from "./chart-kafka.js";
import { type Bar, chartSvg } from "./chart-svg.js";
import type { Finding } from "./finding.js";

const inProject = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const { from, out } = parseArgs({
  options: {
    from: { type: "string", default: inProject("build") },
    out: { type: "string", default: inProject("docs/images/speed.svg") },
  },
}).values;

function readReport<Report>(name: string): Report | undefined {
  const path = join(from, name);
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
}

function barsOf(findings: Finding[]): Bar[] {
  return findings
    .filter(({ unit, better }) => unit === "x" && better === "higher")
    .map(({ work, value }) => {
      const [job = work, peer = ""] = work.split(", beside ");
      return { work: job, peer, ratio: value };
    });
}

const report = readReport<{ machine: { node: string; cores: number }; findings?: Finding[] }>("bench.json");
const bars = barsOf(report?.findings ?? []);
if (!report || bars.length === 0) {
  console.error(`${join(from, "bench.json")} has no ratios to draw: run npm run bench first`);
  process.exit(2);
}
bars.push(...kafkaBars(readReport<KafkaReport>("bench-kafka.json")));
writeFileSync(out, chartSvg(bars, `Node ${report.machine.node}, ${report.machine.cores} cores`));
console.log(`Wrote ${out} with ${bars.length} bars`);
