// npm run bench:kafka [-- --rows A,B --seconds N --tape-seconds N --partitions N --compression CODEC]
// Runs the built service with exactly-once on a broker of its own. Prints a table, and writes build/bench-kafka.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { loadKafka } from "../../host/service/kafka/library.js";
import { startKafka } from "../../scripts/servers/kafka.js";
import { measureBacklog } from "./backlog.js";
import { Deployment, type Rig } from "./deployment.js";
import { type LiveLoad, measureLatency } from "./latency.js";
import { warmBroker } from "./warm-broker.js";

const TARGET_RATIO = 3;
const TARGET_RSS_BYTES = 400e6;
const BUILD = new URL("../../build/", import.meta.url);
const CODECS = ["none", "lz4", "gzip", "snappy", "zstd"] as const;

const STANDARD_LOAD = { symbols: 100, eventsPerSecond: 2000 };
const LOW_LATENCY = { toleranceMs: 250, idleTimeoutMs: 100, from: "bar end", targetMs: 500 } as const;
const LOADS: Record<string, LiveLoad & { targetMs: number }> = {
  live: { ...STANDARD_LOAD, toleranceMs: 2000, idleTimeoutMs: 5000, from: "closing event", targetMs: 50 },
  close: { ...STANDARD_LOAD, toleranceMs: 2000, idleTimeoutMs: 5000, from: "passing event", targetMs: 10 },
  "low-latency": { ...STANDARD_LOAD, ...LOW_LATENCY },
  sparse: { symbols: 10, eventsPerSecond: 5, ...LOW_LATENCY },
};
const ROWS = ["backlog", ...Object.keys(LOADS)];

const { values } = parseArgs({
  options: {
    rows: { type: "string", default: ROWS.join() },
    seconds: { type: "string", default: "120" },
    "tape-seconds": { type: "string", default: "600" },
    partitions: { type: "string", default: "3" },
    compression: { type: "string", default: "lz4" },
  },
});

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function countOf(flag: keyof typeof values): number {
  return /^[1-9]\d*$/.test(values[flag]) ? Number(values[flag]) : refuse(`--${flag} must be a whole number above 0`);
}

const rows = [...new Set(values.rows.split(","))];
if (!rows.every((row) => ROWS.includes(row))) refuse(`--rows takes some of ${ROWS.join()}`);
const compression = CODECS.find((codec) => codec === values.compression) ?? refuse(`--compression takes ${CODECS}`);
const [seconds, tapeSeconds, partitions] = [countOf("seconds"), countOf("tape-seconds"), countOf("partitions")];

const whole = (value: number) => Math.round(value).toLocaleString("en-US");
const megabytes = (sizeBytes: number | null) => (sizeBytes === null ? "unknown" : `${whole(sizeBytes / 1e6)} MB`);
const verdict = (isMet: boolean) => (isMet ? "met" : "MISSED");

function printRow(work: string, cells: readonly string[], target: string): void {
  console.log(`${work.padEnd(30)}${cells.map((cell) => cell.padStart(11)).join("")}   ${target}`);
}

async function runBacklog(deployment: Deployment): Promise<object> {
  const result = await measureBacklog(deployment, tapeSeconds);
  const { events, serviceEventsPerSecond, bareEventsPerSecond, ratio, peakRssBytes } = result;
  const rates = [serviceEventsPerSecond, bareEventsPerSecond].map(whole);
  const memory = peakRssBytes === null ? "unknown" : verdict(peakRssBytes < TARGET_RSS_BYTES);
  printRow("\nevents/s".padEnd(31), ["events", "service", "bare loop", "ratio", "peak RSS"], "target");
  printRow(
    "backlog",
    [whole(events), ...rates, `${ratio.toFixed(1)}x`, megabytes(peakRssBytes)],
    `${TARGET_RATIO}x or more: ${verdict(ratio >= TARGET_RATIO)}; under ${megabytes(TARGET_RSS_BYTES)}: ${memory}`,
  );
  return { ...result, targetRatio: TARGET_RATIO, targetRssBytes: TARGET_RSS_BYTES };
}

async function runLive(deployment: Deployment, load: LiveLoad & { targetMs: number }): Promise<object> {
  if (deployment.name === rows.find((row) => row in LOADS)) {
    printRow("\nms to the consumer".padEnd(31), ["signals", "p50", "p99", "p99.9", "max", "peak RSS"], "target");
  }
  const result = await measureLatency(deployment, load, seconds);
  const delays = [result.p50Ms, result.p99Ms, result.p999Ms, result.maxMs].map((delayMs) => delayMs.toFixed(1));
  printRow(
    `${deployment.name}, from ${load.from}`,
    [whole(result.signals), ...delays, megabytes(result.peakRssBytes)],
    `p99 within ${load.targetMs}: ${verdict(result.p99Ms <= load.targetMs)}`,
  );
  return { ...load, ...result };
}

const machine = { node: process.version, cpu: cpus()[0]?.model, cores: cpus().length };
console.log(`Node ${machine.node}, ${machine.cores} cores of ${machine.cpu}, shared with the broker and the load`);
console.log(`Exactly-once; trades and quotes on ${partitions} partitions each, compression ${compression}`);

const kafka = await loadKafka();
const cluster = await startKafka();
// The broker's data may be a gigabyte.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cluster.close().finally(() => process.exit(1)));
const rig: Rig = { kafka, bootstrap: cluster.bootstrap, partitions, compression };
const results: Record<string, object> = {};
try {
  const warming = new Deployment(rig, "warming");
  await warmBroker(rig, await warming.create()).finally(() => warming.close());
  for (const row of rows) {
    const deployment = new Deployment(rig, row);
    const load = LOADS[row];
    try {
      await deployment.create();
      results[row] = await (load ? runLive(deployment, load) : runBacklog(deployment));
    } finally {
      await deployment.close();
    }
  }
} finally {
  await cluster.close();
}
mkdirSync(BUILD, { recursive: true });
const report = { machine, partitions, compression, rows: results };
writeFileSync(new URL("bench-kafka.json", BUILD), `${JSON.stringify(report, null, 2)}\n`);
console.log("\nWrote build/bench-kafka.json");
