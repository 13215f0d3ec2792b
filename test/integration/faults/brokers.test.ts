import { promisify } from "node:util";
import { onTestFinished, test, vi } from "vitest";
import { startKafka } from "../../../scripts/servers/kafka.js";
import { KAFKA_VERSION_FOR_OUTAGES } from "../../../scripts/servers/kafka-jars.js";
import { BRISK, deploy, describeDeployed } from "../../support/deployment.js";

// The default session timeout, which a group needs to outlast the election of a coordinator.
const { TA_KAFKA_PROPERTIES: _, ...SETTINGS } = BRISK;

async function ownCluster(brokerCount: number) {
  const cluster = await startKafka({ brokerCount, heapMb: 384, version: KAFKA_VERSION_FOR_OUTAGES });
  onTestFinished(() => cluster.close());
  return cluster;
}

async function replicasCaughtUp(bootstrap: string): Promise<void> {
  const { Producer } = (await import("node-rdkafka")).default;
  const client = new Producer({ "bootstrap.servers": bootstrap });
  await promisify(client.connect.bind(client))({});
  const isInSync = async () => {
    const { topics } = await promisify(client.getMetadata.bind(client))({ allTopics: true });
    return topics.every(({ partitions }) => partitions.every(({ isrs, replicas }) => isrs.length === replicas.length));
  };
  await vi.waitUntil(isInSync, { timeout: 60_000, interval: 500 }).finally(() => client.disconnect());
}

describeDeployed("brokers", (s3) => {
  test("the broker restarts, in order and after a crash", async () => {
    const { bootstrap, brokers } = await ownCluster(1);
    const deployment = await deploy(s3(), SETTINGS, bootstrap);
    await deployment.start().logs("checkpoint saved");
    for (const end of ["stop", "kill"] as const) {
      await deployment.outputFlows();
      await brokers[0][end]();
      await brokers[0].start();
    }
    await deployment.outputFlows();
    await deployment.verify();
  });

  // Each in turn, so that the coordinators and every leader are among the dead.
  test("one broker of three dies", async () => {
    const { bootstrap, brokers } = await ownCluster(3);
    const deployment = await deploy(s3(), SETTINGS, bootstrap);
    const service = deployment.start();
    await service.logs("checkpoint saved");
    for (const broker of brokers) {
      await deployment.outputFlows();
      await broker.kill();
      await deployment.outputFlows();
      if (broker === brokers.at(-1)) break;
      await broker.start();
      await replicasCaughtUp(bootstrap);
    }
    await deployment.verify();
  });
});
