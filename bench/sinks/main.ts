// npm run bench:sinks [-- ROW,... [SECONDS]]. Prints its figures, and writes build/bench-sinks.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { loadKafka } from "../../host/kafka/library.js";
import { startClickHouse } from "../../scripts/servers/clickhouse.js";
import { startKafka } from "../../scripts/servers/kafka.js";
import { startRedis } from "../../scripts/servers/redis.js";
import { Deployment, type Rig } from "../kafka/deployment.js";
import { measureLatency } from "../kafka/latency.js";
import { warmBroker } from "../kafka/warm-broker.js";
import type { Percentiles } from "../statistics.js";
import { measureClickHouse } from "./clickhouse.js";
import { sinkResidentBytes, type Watch, watchClickHouse, watchRedis, watchStore } from "./latency.js";

const BUILD = new URL("../../build/", import.meta.url);
const LOAD = {
  symbols: 100,
  eventsPerSecond: 2000,
  barMs: 100,
  toleranceMs: 2000,
  idleTimeoutMs: 5000,
  from: "closing event",
} as const;
const MEMORY_INTERVAL_MS = 5000;
const [, , rows = "inserts,redis,clickhouse,outage", secondsText = "100"] = process.argv;
const seconds = Number(secondsText);

function print(what: string, { p50Ms, p99Ms, maxMs }: Percentiles, targetMs: number): void {
  const verdict = p99Ms <= targetMs ? "met" : "MISSED";
  const delays = `p50 ${p50Ms.toFixed(1)}, p99 ${p99Ms.toFixed(1)}, max ${maxMs.toFixed(1)} ms`;
  console.log(`${what.padEnd(44)}${delays}   p99 within ${targetMs}: ${verdict}`);
}

const report: Record<string, object> = {};
if (rows.includes("inserts")) {
  report.inserts = await measureClickHouse();
  console.log("ClickHouse inserts (target: a ratio of 2 or more)", report.inserts);
}

const [cluster, clickhouse, redis] = await Promise.all([startKafka(), startClickHouse(), startRedis()]);
const rig: Rig = { kafka: await loadKafka(), bootstrap: cluster.bootstrap, partitions: 3, compression: "lz4" };

async function deployed<Result>(name: string, work: (deployment: Deployment) => Promise<Result>): Promise<Result> {
  const deployment = new Deployment(rig, name);
  return work(await deployment.create()).finally(() => deployment.close());
}

/** One store at a time, since all parts share the machine's cores. */
async function measureStore(name: string, environment: Record<string, string>, watch: Watch, targetMs: number) {
  if (!rows.includes(name)) return;
  await deployed(name, async (deployment) => {
    const finish = await watchStore(deployment, watch);
    const signals = await measureLatency(deployment, { ...LOAD, environment }, seconds);
    const stored = await finish((1000 * seconds) / LOAD.barMs);
    print(`commit to ${name}`, stored, targetMs);
    print(`closing event to signal, with ${name}`, signals, 50);
    report[name] = { stored, signals };
  });
}

async function measureOutage(deployment: Deployment): Promise<void> {
  const residentMb: number[] = [];
  const sampling = setInterval(() => {
    // The sinks have started by the first sample, and then lose their stores.
    if (residentMb.push(Math.round(sinkResidentBytes() / 1e6)) === 1)
      for (const store of [clickhouse, redis]) store.kill();
  }, MEMORY_INTERVAL_MS);
  const load = { ...LOAD, environment: { ...clickhouse.env, TA_REDIS_URL: redis.url } };
  const signals = await measureLatency(deployment, load, seconds).finally(() => clearInterval(sampling));
  print("closing event to signal, stores down", signals, 50);
  console.log(`Memory of the two sinks, every 5 s of the outage: ${residentMb.join(", ")} MB`);
  report.outage = { signals, residentMb };
}

try {
  await deployed("warming", (deployment) => warmBroker(rig, deployment));
  await measureStore("redis", { TA_REDIS_URL: redis.url }, watchRedis(redis.url), 50);
  await measureStore("clickhouse", clickhouse.env, watchClickHouse(clickhouse), 2000);
  if (rows.includes("outage")) await deployed("outage", measureOutage);
} finally {
  await Promise.all([cluster.close(), clickhouse.close(), redis.close()]);
}
mkdirSync(BUILD, { recursive: true });
writeFileSync(new URL("bench-sinks.json", BUILD), `${JSON.stringify(report, null, 2)}\n`);
