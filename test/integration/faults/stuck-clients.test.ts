import { setTimeout as sleep } from "node:timers/promises";
import { expect, inject, onTestFinished, test } from "vitest";
import { startKafka } from "../../../scripts/servers/kafka.js";
import { KAFKA_VERSION_FOR_OUTAGES } from "../../../scripts/servers/kafka-jars.js";
import { describeKafka } from "../../support/kafka.js";
import { shieldedConfig, startKafkaProxy } from "../../support/kafka-proxy.js";
import { tickingMarket } from "../../support/ticking-market.js";

const SOON = { timeout: 60_000, interval: 200 };
/** Just over broker.session.timeout.ms, so that the broker loses its registration. */
const FREEZE_MS = 9500;
const FREEZES = 4;

describeKafka("stuck clients", () => {
  test("four processes outlast freezes of the broker, and each can still take the shard", async () => {
    const cluster = await startKafka({ heapMb: 384, version: KAFKA_VERSION_FOR_OUTAGES });
    onTestFinished(() => cluster.close());
    const { bootstrap } = cluster;
    const market = await tickingMarket({ bootstrap, feedConfig: await shieldedConfig(bootstrap) });
    const services = [await market.start(), await market.start(), await market.start(), await market.start()];
    await market.outputFlows();
    for (let freeze = 0; freeze < FREEZES; freeze++) {
      process.kill(cluster.brokers[0].pid, "SIGSTOP");
      await sleep(FREEZE_MS);
      process.kill(cluster.brokers[0].pid, "SIGCONT");
      await market.outputFlows();
    }
    while (services.length > 0) {
      await market.outputFlows();
      const ownerAt = async () =>
        (await Promise.all(services.map(({ status }) => status()))).findIndex(({ shards }) => shards.length > 0);
      await expect.poll(ownerAt, SOON).toBeGreaterThanOrEqual(0);
      const [owner] = services.splice(await ownerAt(), 1);
      expect(await owner.code("/healthz")).toBe(200);
      expect(await owner.end("SIGTERM")).toMatchObject({ code: 0 });
    }
  });

  test("in an outage a process is alive, and does not pass for a ready standby", async () => {
    const proxy = await startKafkaProxy(inject("kafkaBootstrap"));
    const market = await tickingMarket();
    const service = await market.start({ TA_KAFKA_BOOTSTRAP: proxy.bootstrap });
    await market.outputFlows();
    proxy.setDown(true);
    await service.logs("shard revoked");
    await expect.poll(async () => (await service.get("/readyz")).text(), SOON).toContain("waiting for Kafka");
    expect(await service.code("/healthz")).toBe(200);
    proxy.setDown(false);
    await market.outputFlows();
    await expect.poll(() => service.code("/readyz"), SOON).toBe(200);
  });
});
