// The gate's short Kafka row. Its baselines need no git history: the fallback through node-rdkafka, and bare transactions.
import { loadKafka } from "../../host/kafka/library.js";
import { startKafka } from "../../scripts/servers/kafka.js";
import { whole } from "../finding.js";
import { Backlog } from "./backlog.js";
import { Deployment, deployed, type Rig } from "./deployment.js";
import { drainTidemark, WITHOUT_ADD_ON } from "./drains.js";
import { runBareTransactions, runService } from "./live-run.js";
import { PreparedLoad } from "./prepared-load.js";
import { SHORT_BARS } from "./tail-rows.js";
import { warmBroker } from "./warm-broker.js";

const TAPE_SECONDS = 250;
const WARMING_TRANSACTIONS = 300;
const LOAD = { ...SHORT_BARS, eventsPerSecond: 2000, warmUpSeconds: 2, seconds: 4 };
const SLOW_FETCHES = { TA_KAFKA_PROPERTIES: "fetch.min.bytes=1000000;fetch.wait.max.ms=200" };

export type Check = () => Promise<{ value: number; summary: string }>;

async function throughput(rig: Rig, isSlowed: boolean): Promise<Check> {
  const backlog = await new Backlog(rig).publish(TAPE_SECONDS);
  return async () => {
    // The baseline goes first, and warms the broker.
    const plain = await drainTidemark(backlog, { environment: WITHOUT_ADD_ON });
    const ours = await drainTidemark(backlog, { environment: isSlowed ? WITHOUT_ADD_ON : {} });
    const summary = `${whole(ours.eventsPerSecond)} events/s, through node-rdkafka ${whole(plain.eventsPerSecond)}`;
    return { value: ours.eventsPerSecond / plain.eventsPerSecond, summary };
  };
}

function latency(rig: Rig, isSlowed: boolean): Check {
  const load = new PreparedLoad(new Deployment(rig, "placing"), LOAD);
  const environment = isSlowed ? SLOW_FETCHES : {};
  let tries = 0;
  return async () => {
    const ours = await deployed(new Deployment(rig, `ours-${++tries}`), (each) =>
      runService(each, load, { environment }),
    );
    if (ours.run.missing > 0) throw new Error(`${ours.run.missing} signals never came`);
    const bare = await deployed(new Deployment(rig, `bare-${tries}`), (each) =>
      runBareTransactions(each, load, ours.outputs),
    );
    const summary = `${ours.run.p50Ms.toFixed(1)} ms, a bare transaction ${bare.run.p50Ms.toFixed(1)} ms`;
    return { value: bare.run.p50Ms / ours.run.p50Ms, summary };
  };
}

export async function withKafkaChecks<Result>(
  slow: string | undefined,
  work: (checks: { throughput: Check; latency: Check }) => Promise<Result>,
): Promise<Result> {
  const cluster = await startKafka({ heapMb: 1024 });
  const rig: Rig = { kafka: await loadKafka(), bootstrap: cluster.bootstrap, partitions: 3, compression: "lz4" };
  try {
    await deployed(new Deployment(rig, "warming"), (deployment) => warmBroker(rig, deployment, WARMING_TRANSACTIONS));
    return await work({
      throughput: await throughput(rig, slow === "throughput"),
      latency: latency(rig, slow === "latency"),
    });
  } finally {
    await cluster.close();
  }
}
