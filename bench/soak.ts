// npm run soak [-- --minutes N] [-- --mode churn|ticks] [-- --plain]
// Runs the built service under symbol churn on a broker of its own, writes build/soak-MODE.json, and fails if memory grows.
// With --plain, the service has no add-on.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { call } from "../host/kafka/calls.js";
import { loadKafka } from "../host/kafka/library.js";
import { startKafka } from "../scripts/servers/kafka.js";
import { Deployment, deployed } from "./kafka/deployment.js";
import { ServiceProcess } from "./kafka/service-process.js";
import { missingForNativeMemory, nativeBytes, probeEnvironment } from "./native-memory.js";
import { ChurningLoad } from "./soak-load.js";
import { judge, type Sample, sampleOf } from "./soak-verdict.js";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const SAMPLE_MS = 5000;
const SYMBOL_TTL_MS = 60_000;
const TIMEOUT_MS = 60_000;

const MODES = {
  churn: { partitions: 2, eventsPerSecond: 300, pauseMs: 50, leastTransactionsPerSecond: 0, environment: {} },
  /** A shard has one transaction under way at a time, which takes 10 to 30 ms, so the pace needs several. */
  ticks: {
    partitions: 16,
    eventsPerSecond: 900,
    pauseMs: 5,
    leastTransactionsPerSecond: 100,
    environment: {
      TA_EMIT: "tick",
      TA_SHARDS: "4",
      // With the usual wait of 4 ms, the broker would spend its share of the cores on fetches.
      TA_KAFKA_PROPERTIES: "fetch.min.bytes=1;fetch.wait.max.ms=100",
    },
  },
};

const { values } = parseArgs({
  options: {
    minutes: { type: "string", default: "20" },
    mode: { type: "string", default: "churn" },
    plain: { type: "boolean", default: false },
  },
});
const minutes = Number(values.minutes);
if (!(minutes >= 1)) throw new Error("--minutes takes a number from 1");
if (!Object.hasOwn(MODES, values.mode)) throw new Error("--mode takes churn or ticks");
const mode = MODES[values.mode as keyof typeof MODES];
const missing = missingForNativeMemory();
if (missing) throw new Error(missing);

async function startService(deployment: Deployment, folder: string): Promise<ServiceProcess> {
  const topic = `${deployment.name}.status`;
  const admin = deployment.rig.kafka.AdminClient.create({ "bootstrap.servers": deployment.rig.bootstrap });
  await call((done) => admin.createTopic({ topic, num_partitions: 1, replication_factor: 1 }, TIMEOUT_MS, done));
  admin.disconnect();
  const environment = {
    ...deployment.environment,
    ...mode.environment,
    ...probeEnvironment(folder),
    TA_SYMBOL_TTL_MS: String(SYMBOL_TTL_MS),
    TA_STATUS_TOPIC: topic,
    TA_LAKE_DIR: join(folder, "lake"),
    TA_LAKE_FLUSH_MS: "15000",
  };
  return new ServiceProcess(environment, join(folder, "dist/host/cli/main.js"));
}

async function soak(deployment: Deployment, folder: string): Promise<boolean> {
  const producer = await deployment.producer(5);
  const service = await startService(deployment, folder);
  const [load, ending] = [new ChurningLoad(mode), new AbortController()];
  const samples: Sample[] = [];
  try {
    const url = await service.url();
    await service.running();
    if (!values.plain && service.lineWith("through plain node-rdkafka")) throw new Error("the add-on did not load");
    const sending = load.run(producer.send, ending.signal);
    const startMs = performance.now();
    for (let atMs = SAMPLE_MS; atMs <= minutes * 60_000; atMs += SAMPLE_MS) {
      await sleep(Math.max(0, startMs + atMs - performance.now()));
      service.check();
      const metrics = await (await fetch(`${url}/metrics`, { signal: AbortSignal.timeout(TIMEOUT_MS) })).text();
      samples.push(sampleOf(atMs / 1000, metrics, nativeBytes(folder)));
      if (atMs % 30_000 === 0) console.log(JSON.stringify(samples.at(-1)));
    }
    ending.abort();
    await sending;
  } finally {
    ending.abort();
    await service.stop();
  }
  const findings = judge(samples, load.events, mode.leastTransactionsPerSecond);
  const report = { minutes, events: load.events, options: load.options, findings, samples };
  writeFileSync(join(ROOT, `build/soak-${values.mode}.json`), `${JSON.stringify(report)}\n`);
  console.log(`${load.events} events, ${load.options} options`);
  for (const { isGood, text } of findings) console.log(`${isGood ? "ok  " : "FAIL"} ${text}`);
  return findings.every(({ isGood }) => isGood);
}

// The service runs from a copy, so that a build meanwhile does not disturb it. Below the root, it finds node_modules.
mkdirSync(join(ROOT, ".cache"), { recursive: true });
mkdirSync(join(ROOT, "build"), { recursive: true });
const folder = mkdtempSync(join(ROOT, ".cache/soak-"));
process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
for (const name of ["dist", "package.json", ...(values.plain ? [] : ["build/kafka.node"])]) {
  cpSync(join(ROOT, name), join(folder, name), { recursive: true });
}

const kafka = await loadKafka();
const cluster = await startKafka();
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cluster.close().finally(() => process.exit(1)));
try {
  const rig = { kafka, bootstrap: cluster.bootstrap, partitions: mode.partitions, compression: "none" } as const;
  if (!(await deployed(new Deployment(rig, "soak"), (deployment) => soak(deployment, folder)))) process.exitCode = 1;
} finally {
  await cluster.close();
}
