// npm run bench [-- --seconds N --passes N]: prints a table, and writes the same figures to build/bench.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { correcting, JSON_LINES, OBJECTS } from "./contenders.js";
import { measureMemory } from "./memory.js";
import { standardTape, withLateTrades } from "./tape.js";
import { measureCopy, measureSlowdown, measureThroughput, type Throughput } from "./throughput.js";

const TARGET_RATIO = 6;
const TARGET_SLOWDOWN = 3;
const TARGET_RSS_BYTES = 300e6;
const BUILD = new URL("../build/", import.meta.url);

// A million events keep the run near a minute. The whole tape is --seconds 600.
const { values } = parseArgs({
  options: { seconds: { type: "string", default: "200" }, passes: { type: "string", default: "3" } },
});

function countOf(flag: keyof typeof values): number {
  if (/^[1-9]\d*$/.test(values[flag])) return Number(values[flag]);
  console.error(`--${flag} must be a whole number above 0`);
  process.exit(2);
}

const whole = (value: number) => Math.round(value).toLocaleString("en-US");
const megabytes = (sizeBytes: number) => `${whole(sizeBytes / 1e6)} MB`;
const verdict = (isMet: boolean) => (isMet ? "met" : "MISSED");

function printRow(work: string, ours: string, theirs = "", ratio = "", target = ""): void {
  console.log(`${work.padEnd(34)}${ours.padStart(14)}${theirs.padStart(14)}${ratio.padStart(8)}   ${target}`.trimEnd());
}

function printThroughput(row: Throughput, target?: string): void {
  const [ours, theirs] = [whole(row.tidemarkEventsPerSecond), whole(row.plainNodeEventsPerSecond)];
  printRow(`bytes to ${row.output}, events/s`, ours, theirs, `${row.ratio.toFixed(1)}x`, target);
}

const seconds = countOf("seconds");
const passes = countOf("passes");
const machine = { node: process.version, cpu: cpus()[0]?.model, cores: cpus().length };
const tape = standardTape(seconds);
console.log(`Node ${machine.node}, ${machine.cores} cores of ${machine.cpu}`);
console.log(`${seconds} s of the standard tape: ${whole(tape.events)} events, ${megabytes(tape.sizeBytes)}`);
console.log(`Rates are the median of ${passes} passes, after a check that both sides give the same signals.\n`);
printRow("", "tidemark", "plain Node", "ratio", "target");

const lines = measureThroughput(JSON_LINES, tape, passes);
printThroughput(lines, `${TARGET_RATIO}x or more: ${verdict(lines.ratio >= TARGET_RATIO)}`);
const objects = measureThroughput(OBJECTS, tape, passes);
printThroughput(objects, `${TARGET_RATIO}x or more: ${verdict(objects.ratio >= TARGET_RATIO)}`);
const lateTape = standardTape(seconds, withLateTrades(seconds, 30));
const corrections = [30, 300].map((allowedSeconds) => {
  const slowdown = measureSlowdown([JSON_LINES.tidemark, tape], [correcting(allowedSeconds * 1000), lateTape], passes);
  const target = `${TARGET_SLOWDOWN}x the time or less: ${verdict(slowdown <= TARGET_SLOWDOWN)}`;
  printRow(`1% up to 30 s late, ${allowedSeconds} s allowed`, "", "", `${slowdown.toFixed(1)}x`, target);
  return { allowedSeconds, slowdown };
});
const memory = measureMemory();
const memoryTarget = `under ${megabytes(TARGET_RSS_BYTES)}: ${verdict(memory.peakRssBytes < TARGET_RSS_BYTES)}`;
printRow(`peak RSS, ${whole(memory.symbols)} active symbols`, megabytes(memory.peakRssBytes), "", "", memoryTarget);

const copyEventsPerSecond = measureCopy(tape, passes);
const copyRatio = (copyEventsPerSecond / lines.tidemarkEventsPerSecond).toFixed(1);
console.log(`\nA plain copy of the bytes: ${whole(copyEventsPerSecond)} events/s, ${copyRatio}x the first row.`);

const report = {
  machine,
  tape: { seconds, events: tape.events, sizeBytes: tape.sizeBytes },
  passes,
  throughput: [lines, objects],
  corrections,
  copyEventsPerSecond,
  memory,
  targets: { ratio: TARGET_RATIO, rssBytes: TARGET_RSS_BYTES },
};
mkdirSync(BUILD, { recursive: true });
writeFileSync(new URL("bench.json", BUILD), `${JSON.stringify(report, null, 2)}\n`);
console.log("Wrote build/bench.json");
