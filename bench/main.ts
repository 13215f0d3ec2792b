// npm run bench [-- --rows a,b --seconds N --passes N]: prints a table, and writes its figures to build/bench.json.

import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { type Finding, type Row, reaches, TABLE_HEADING, tableLines } from "./finding.js";
import { bytes } from "./rows/bytes.js";
import { checkpoint } from "./rows/checkpoint.js";
import { columns } from "./rows/columns.js";
import { corrections } from "./rows/corrections.js";
import { formats } from "./rows/formats.js";
import { formulas } from "./rows/formulas.js";
import { indicators } from "./rows/indicators.js";
import { latency } from "./rows/latency.js";
import { memory } from "./rows/memory.js";
import { objects } from "./rows/objects.js";
import { replay } from "./rows/replay.js";
import { series } from "./rows/series.js";
import { symbols } from "./rows/symbols.js";

const BUILD = new URL("../build/", import.meta.url);
/** A million events of the standard tape. */
const DEFAULT_SECONDS = 200;
// Pauses are measured first, before other rows have left garbage to collect.
const DEFAULT_ROWS = {
  latency,
  checkpoint,
  bytes,
  columns,
  indicators,
  csv: replay("csv"),
  "large-csv": replay("large-csv"),
  jsonl: replay("jsonl"),
  formats,
  symbols,
};
const ROWS = new Map<string, Row>(Object.entries({ ...DEFAULT_ROWS, objects, corrections, memory, series, formulas }));

const { values } = parseArgs({
  options: {
    rows: { type: "string", default: Object.keys(DEFAULT_ROWS).join() },
    seconds: { type: "string", default: String(DEFAULT_SECONDS) },
    passes: { type: "string", default: "3" },
  },
});

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function countOf(flag: "seconds" | "passes"): number {
  return /^[1-9]\d*$/.test(values[flag]) ? Number(values[flag]) : refuse(`--${flag} must be a whole number above 0`);
}

const rows = (values.rows === "all" ? [...ROWS.keys()] : values.rows.split(",")).map(
  (name) => ROWS.get(name) ?? refuse(`--rows has no "${name}": give all, or some of ${[...ROWS.keys()].join()}`),
);
const seconds = countOf("seconds");
const options = { seconds, scale: seconds / DEFAULT_SECONDS, passes: countOf("passes") };
const machine = { node: process.version, cpu: cpus()[0]?.model, cores: cpus().length };
console.log(`Node ${machine.node}, ${machine.cores} cores of ${machine.cpu}`);
console.log(`Ratios are of the medians of ${options.passes} passes in turn, after a check that the outputs agree.\n`);
console.log(TABLE_HEADING);

const findings: (Finding & { isMet: boolean })[] = [];
for (const row of rows) {
  for (const finding of await row(options)) {
    console.log(tableLines(finding));
    findings.push({ ...finding, isMet: finding.mustReach === undefined || reaches(finding, finding.mustReach) });
  }
}

mkdirSync(BUILD, { recursive: true });
writeFileSync(new URL("bench.json", BUILD), `${JSON.stringify({ machine, ...options, findings }, null, 2)}\n`);
console.log(`\nWrote build/bench.json after ${Math.round(process.uptime())} s`);
