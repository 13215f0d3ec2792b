// A stop that cannot commit says so, and the next start loses nothing.
import { promisify } from "node:util";
import { expect, inject, test } from "vitest";
import { describeKafka } from "../../support/kafka.js";
import { startKafkaProxy } from "../../support/kafka-proxy.js";
import { ServiceProcess } from "../../support/service-process.js";
import { newDeployment } from "../../support/watched-run.js";

async function fence(bootstrap: string, transactionalId: string): Promise<void> {
  const { Producer } = (await import("node-rdkafka")).default;
  const producer = new Producer({ "bootstrap.servers": bootstrap, "transactional.id": transactionalId });
  await promisify(producer.connect.bind(producer))({});
  await promisify(producer.initTransactions.bind(producer))(30_000);
  await new Promise((resolve) => producer.disconnect(resolve));
}

describeKafka("a last commit", () => {
  const bootstrap = inject("kafkaBootstrap");

  async function expectWarnedStop(address: string, stop: (service: ServiceProcess, name: string) => unknown) {
    const { name, env, trade, read } = await newDeployment(bootstrap, "last");
    const service = new ServiceProcess({ ...env, TA_KAFKA_BOOTSTRAP: address });
    await trade(1);
    await read("bars", 1);
    await stop(service, name);
    await service.ended;
    expect(service.lines).toContainEqual(
      expect.objectContaining({ level: "warn", msg: expect.stringContaining("recovers as after a crash") }),
    );
    await trade(2);
    await new ServiceProcess(env).logs("state recovered");
    expect((await read("bars", 2)).map(({ c }) => c)).toEqual([1, 2]);
  }

  test("that Kafka refuses is logged", () =>
    expectWarnedStop(bootstrap, async (service, name) => {
      // It is frozen, so that no earlier commit finds the fence.
      service.freeze();
      await fence(bootstrap, `${name}.shard-0`);
      void service.end("SIGTERM");
      service.thaw();
    }));

  test("that Kafka never answers is logged", async () => {
    const proxy = await startKafkaProxy(bootstrap);
    await expectWarnedStop(proxy.bootstrap, (service) => {
      proxy.setDown(true);
      return service.end("SIGTERM");
    });
  });
});
