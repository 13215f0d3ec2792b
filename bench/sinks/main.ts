// npm run bench:sinks [-- SECONDS]. Prints its figures, and writes build/bench-sinks.json.
import { mkdirSync, writeFileSync } from "node:fs";
import { loadKafka } from "../../host/service/kafka/library.js";
import { startClickHouse } from "../../scripts/servers/clickhouse.js";
import { startKafka } from "../../scripts/servers/kafka.js";
import { startRedis } from "../../scripts/servers/redis.js";
import { Deployment, type Rig } from "../kafka/deployment.js";
import { measureLatency } from "../kafka/latency.js";
import { warmBroker } from "../kafka/warm-broker.js";
import type { Percentiles } from "../statistics.js";
import { measureClickHouse } from "./clickhouse.js";
import { sinkResidentBytes, watchStores } from "./latency.js";

const BUILD = new URL("../../build/", import.meta.url);
const LOAD = {
  symbols: 100,
  eventsPerSecond: 2000,
  toleranceMs: 2000,
  idleTimeoutMs: 5000,
  from: "closing event",
} as const;
const MEMORY_INTERVAL_MS = 5000;
const seconds = Number(process.argv[2] ?? 30);

function print(what: string, { p50Ms, p99Ms, maxMs }: Percentiles, targetMs: number): void {
  const verdict = p99Ms <= targetMs ? "met" : "MISSED";
  const delays = `p50 ${p50Ms.toFixed(1)}, p99 ${p99Ms.toFixed(1)}, max ${maxMs.toFixed(1)} ms`;
  console.log(`${what.padEnd(44)}${delays}   p99 within ${targetMs}: ${verdict}`);
}

const inserts = await measureClickHouse();
console.log("ClickHouse inserts (target: a ratio of 2 or more)", inserts);

const [cluster, clickhouse, redis] = await Promise.all([startKafka(), startClickHouse(), startRedis()]);
const rig: Rig = { kafka: await loadKafka(), bootstrap: cluster.bootstrap, partitions: 3, compression: "lz4" };
const [warming, up, down] = [new Deployment(rig, "warming"), new Deployment(rig, "up"), new Deployment(rig, "down")];
const load = { ...LOAD, environment: { ...clickhouse.env, TA_REDIS_URL: redis.url } };
try {
  await warmBroker(rig, await warming.create()).finally(() => warming.close());
  const finish = await watchStores(await up.create(), clickhouse, redis.url);
  const signals = await measureLatency(up, load, seconds);
  const stores = await finish(seconds);
  print("commit to queryable in ClickHouse", stores.clickhouse, 2000);
  print("commit to Redis", stores.redis, 50);
  print("closing event to signal, stores up", signals, 50);

  const residentMb: number[] = [];
  const sampling = setInterval(() => {
    // The sinks have started by the first sample, and then lose their stores.
    if (residentMb.push(Math.round(sinkResidentBytes() / 1e6)) === 1)
      for (const store of [clickhouse, redis]) store.kill();
  }, MEMORY_INTERVAL_MS);
  const outage = await measureLatency(await down.create(), load, seconds).finally(() => clearInterval(sampling));
  print("closing event to signal, stores down", outage, 50);
  console.log(`Memory of the two sinks, every 5 s of the outage: ${residentMb.join(", ")} MB`);

  mkdirSync(BUILD, { recursive: true });
  const report = { inserts, stores, signals, outage: { ...outage, residentMb } };
  writeFileSync(new URL("bench-sinks.json", BUILD), `${JSON.stringify(report, null, 2)}\n`);
} finally {
  await Promise.all([up.close(), down.close()]);
  await Promise.all([cluster.close(), clickhouse.close(), redis.close()]);
}
