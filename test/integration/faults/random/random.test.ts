// Rounds of faults that are drawn from a seed. Each has topics, a stream and processes of its own, and leaves nothing.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, onTestFailed, onTestFinished, test } from "vitest";
import { type KafkaCluster, startKafka } from "../../../../scripts/servers/kafka.js";
import { KAFKA_VERSION_FOR_OUTAGES } from "../../../../scripts/servers/kafka-jars.js";
import type { S3Server } from "../../../../scripts/servers/s3.js";
import { deleteTopic } from "../../../support/admin.js";
import { BRISK, deploy, describeDeployed } from "../../../support/deployment.js";
import { shieldedConfig } from "../../../support/kafka-proxy.js";
import { Random } from "../../../support/random.js";
import { FAULTS, PARTITIONS, SHARD_COUNTS } from "./faults.js";
import { Fleet } from "./fleet.js";
import { inputTransactions } from "./input-transactions.js";

const FIRST_SEED = Number(process.env.FAULT_SEED ?? 1);
const MINUTES = Number(process.env.FAULT_MINUTES ?? 0);
/** More than fit into the time. Those that are left over are skipped. */
const ROUNDS = Math.max(1, MINUTES * 2);
const ROUND_TIMEOUT_MS = 600_000;
const LONGEST_PAUSE_MS = 6000;
const LONGEST_TRANSACTION_MS = 10_000;
// The default session timeout, as in production.
const { TA_KAFKA_PROPERTIES: _, ...SETTINGS } = BRISK;

async function playRound(seed: number, { bootstrap, brokers }: KafkaCluster, s3: S3Server): Promise<void> {
  const random = new Random(seed);
  const engine = {
    TA_ALLOWED_LATENESS_MS: random.pick(["0", "4000"]),
    TA_TIMEFRAMES: random.pick(["1s", "1s,5s"]),
    TA_EMIT: random.pick(["final", "close"]),
    TA_INDICATORS: "mom(2),sma(5),ema(3)",
  };
  const [shards, processCount] = [random.pick(SHARD_COUNTS), 1 + random.below(2)];
  const trace = [`${JSON.stringify(engine)}, ${shards} shards, ${processCount} processes`];
  const note = (text: string) => void trace.push(`${new Date().toISOString()} ${text}`);
  onTestFailed(({ task }) => {
    // Without a terminal, vitest shows errors only when the file ends.
    trace.push(...(task.result?.errors ?? []).map(({ message }) => message));
    process.stderr.write(`--- the broker\n${brokers[0].log}\n`);
    process.stderr.write(`--- what happened\n${trace.join("\n")}\nAgain: npm run test:faults -- --seed ${seed}\n`);
  });
  const topics: string[] = [];
  // Hooks run in reverse, so the processes have ended by then.
  onTestFinished(async () => {
    for (const topic of topics) await deleteTopic(bootstrap, topic);
  });

  const feedConfig = await shieldedConfig(bootstrap);
  const deployment = await deploy(s3, { ...SETTINGS, ...engine }, bootstrap, {
    seed,
    partitions: PARTITIONS,
    feedConfig,
  });
  const { tradesTopic, quotesTopic, bars1mTopic, microbarsTopic, signalsTopic, dlqTopic, journalTopic } =
    deployment.settings;
  const transact = await inputTransactions(deployment, feedConfig);
  const fleet = new Fleet(deployment, shards);
  fleet.start(processCount);
  await fleet.settled();
  topics.push(tradesTopic, `${quotesTopic}`, `${bars1mTopic}`, microbarsTopic, signalsTopic, dlqTopic, journalTopic);

  let isOver = false;
  async function breakThings(): Promise<void> {
    for (const fault of random.shuffle([...FAULTS])) {
      await sleep(random.below(LONGEST_PAUSE_MS));
      await fault({ random, fleet, broker: brokers[0], store: s3.server, note });
      fleet.expectAlive();
    }
  }
  async function writeInTransactions(own: Random): Promise<void> {
    while (!isOver) {
      const [openMs, outcome] = [own.below(LONGEST_TRANSACTION_MS), own.pick(["commit", "abort"] as const)];
      note(`an input transaction opens, to ${outcome} after ${openMs} ms`);
      await transact(openMs, outcome);
      await sleep(own.below(LONGEST_PAUSE_MS));
    }
  }
  const end = () => {
    isOver = true;
  };
  // Both finish before a failure is reported, so that no server stays frozen.
  const lanes = await Promise.allSettled([breakThings().finally(end), writeInTransactions(new Random(~seed))]);
  for (const lane of lanes) if (lane.status === "rejected") throw lane.reason;
  note("the faults are over");
  await fleet.settled();
  await deployment.verify();
}

describeDeployed("random faults", (s3) => {
  let cluster: KafkaCluster;
  let endMs: number;
  beforeAll(async () => {
    cluster = await startKafka({ version: KAFKA_VERSION_FOR_OUTAGES });
    endMs = Date.now() + MINUTES * 60_000;
  });
  afterAll(() => cluster?.close());

  for (let seed = FIRST_SEED; seed < FIRST_SEED + ROUNDS; seed++) {
    test(`seed ${seed}`, { timeout: ROUND_TIMEOUT_MS }, async ({ skip }) => {
      if (seed > FIRST_SEED && Date.now() > endMs) skip();
      await playRound(seed, cluster, s3());
      // Without a terminal, vitest says nothing until the file ends.
      process.stderr.write(`seed ${seed}: exact\n`);
    });
  }
});
