// npm run bench:kafka [-- --rows A,B --tape-seconds N --turns N --rates N,N --tail-seconds N --latency-seconds N
//                         --seconds N --partitions N --compression CODEC]
// Runs the built service beside the release and its peers with exactly-once on a broker of its own, and writes build/bench-kafka.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { loadKafka } from "../../host/kafka/library.js";
import { startKafka } from "../../scripts/servers/kafka.js";
import { serveRegistry } from "../../scripts/servers/registry.js";
import { AvroFormat } from "./avro-format.js";
import { Backlog, type Expected } from "./backlog.js";
import { fallbackRow, observedRow, releaseRow, shapesRow, shardsRow } from "./backlog-rows.js";
import { Deployment, deployed, type Rig } from "./deployment.js";
import { latencyRow, MODES, modeRow } from "./latency-rows.js";
import { peersRow } from "./peer-rows.js";
import { attempt } from "./table.js";
import { tailRow } from "./tail-rows.js";
import { warmBroker } from "./warm-broker.js";

const BUILD = new URL("../../build/", import.meta.url);
const CODECS = ["none", "lz4", "gzip", "snappy", "zstd"] as const;
/** One, two and four shards all divide it. */
const SHARDED_PARTITIONS = 4;
/** Of each of the two input topics. */
const MANY_PARTITIONS = 150;

const { values } = parseArgs({
  options: {
    rows: { type: "string", default: "release,shapes,peers,tail,close" },
    "tape-seconds": { type: "string", default: "600" },
    turns: { type: "string", default: "4" },
    rates: { type: "string", default: "2000,50000" },
    "tail-seconds": { type: "string", default: "25" },
    "latency-seconds": { type: "string", default: "10" },
    seconds: { type: "string", default: "120" },
    partitions: { type: "string", default: "3" },
    compression: { type: "string", default: "lz4" },
  },
});

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function countOf(flag: keyof typeof values, text = values[flag]): number {
  return /^[1-9]\d*$/.test(text) ? Number(text) : refuse(`--${flag} must be a whole number above 0`);
}

const compression = CODECS.find((codec) => codec === values.compression) ?? refuse(`--compression takes ${CODECS}`);
const [seconds, tapeSeconds, partitions] = [countOf("seconds"), countOf("tape-seconds"), countOf("partitions")];
const [turns, tailSeconds, latencySeconds] = [countOf("turns"), countOf("tail-seconds"), countOf("latency-seconds")];
const rates = [...new Set(values.rates.split(",").map((rate) => countOf("rates", rate)))];

const backlogs = new Map<string, Promise<Backlog>>();
const expected: Expected = {};
function backlogOf(rig: Rig): Promise<Backlog> {
  const key = `${rig.partitions} ${rig.avro !== undefined}`;
  const backlog = backlogs.get(key) ?? new Backlog(rig, expected).publish(tapeSeconds);
  backlogs.set(key, backlog);
  return backlog;
}

async function shapes(rig: Rig): Promise<object> {
  const { registry, close } = await serveRegistry();
  try {
    const others = {
      "Avro in and out": await backlogOf({ ...rig, avro: new AvroFormat(registry) }),
      [`${2 * MANY_PARTITIONS} partitions`]: await backlogOf({ ...rig, partitions: MANY_PARTITIONS }),
    };
    return await shapesRow(await backlogOf(rig), others, turns);
  } finally {
    close();
  }
}

const ROWS = new Map<string, (rig: Rig) => Promise<object>>([
  ["release", async (rig) => releaseRow(await backlogOf(rig), turns)],
  ["shapes", shapes],
  ["peers", async (rig) => peersRow(await backlogOf(rig), turns)],
  ["tail", (rig) => tailRow(rig, rates, turns, tailSeconds)],
  ["latency", (rig) => latencyRow(rig, rates, latencySeconds)],
  ["fallback", async (rig) => fallbackRow(await backlogOf(rig), turns)],
  ["shards", async (rig) => shardsRow(await backlogOf({ ...rig, partitions: SHARDED_PARTITIONS }))],
  ["observed", async (rig) => observedRow(await backlogOf(rig), turns)],
  ...Object.keys(MODES).map((name) => [name, (rig: Rig) => modeRow(rig, name, seconds)] as const),
]);
const rows = [...new Set(values.rows.split(","))].map(
  (name) => [name, ROWS.get(name) ?? refuse(`--rows takes some of ${[...ROWS.keys()]}`)] as const,
);

const machine = { node: process.version, cpu: cpus()[0]?.model, cores: cpus().length };
console.log(`Node ${machine.node}, ${machine.cores} cores of ${machine.cpu}, shared with the broker and the load`);
console.log(`Exactly-once; trades and quotes on ${partitions} partitions each, compression ${compression}`);

const kafka = await loadKafka();
// The delay lets two processes, or two threads of a peer, share the partitions from the start.
const cluster = await startKafka({ heapMb: 1024, properties: { "group.initial.rebalance.delay.ms": 500 } });
// The broker's data may be a gigabyte.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cluster.close().finally(() => process.exit(1)));
const rig: Rig = { kafka, bootstrap: cluster.bootstrap, partitions, compression };
const report = { machine, partitions, compression, rows: {} as Record<string, object> };
mkdirSync(BUILD, { recursive: true });
try {
  await deployed(new Deployment(rig, "warming"), (deployment) => warmBroker(rig, deployment));
  for (const [name, run] of rows) {
    report.rows[name] = await attempt(name, run(rig));
    writeFileSync(new URL("bench-kafka.json", BUILD), `${JSON.stringify(report, null, 2)}\n`);
    console.log(`Wrote ${name} to build/bench-kafka.json after ${Math.round(process.uptime())} s`);
  }
} finally {
  await cluster.close();
}
