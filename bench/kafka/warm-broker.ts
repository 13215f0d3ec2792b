// A broker that has just started interprets its transaction code, at ten times the latency of one in production.
import { call, connect, disconnect } from "../../host/service/kafka/calls.js";
import { consume, type Deployment, type Rig } from "./deployment.js";

const TRANSACTIONS = 2000;
const RECORDS = 20;
const TIMEOUT_MS = 60_000;

/** Runs transactions like the service's, with a consumer reading them, until the JVM has compiled that work. */
export async function warmBroker({ kafka, bootstrap }: Rig, deployment: Deployment): Promise<void> {
  const consumer = await deployment.consumer(deployment.signals);
  const producer = new kafka.Producer({
    "bootstrap.servers": bootstrap,
    "transactional.id": deployment.name,
    "compression.codec": "lz4",
    "retry.backoff.ms": 1,
    "socket.nagle.disable": true,
  });
  const topic = `${deployment.name}.signals`;
  await connect(producer, topic);
  await call((done) => producer.initTransactions(TIMEOUT_MS, done));
  for (let offset = 0; offset < TRANSACTIONS; offset++) {
    const offsets = deployment.inputs.map((input) => ({ ...input, offset }));
    await call((done) => producer.beginTransaction(done));
    await call((done) => producer.sendOffsetsToTransaction(offsets, consumer, TIMEOUT_MS, done));
    for (let record = 0; record < RECORDS; record++) producer.produce(topic, null, Buffer.alloc(600), `${record}`);
    await call((done) => producer.commitTransaction(TIMEOUT_MS, done));
    await consume(consumer, 0);
  }
  await disconnect(producer);
}
