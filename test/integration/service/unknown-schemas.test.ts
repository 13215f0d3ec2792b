import avsc from "avsc";
import { expect, inject, test } from "vitest";
import { describeKafka, produce, readTopic } from "../../support/kafka.js";
import { startRegistry } from "../../support/registry.js";
import { ServiceProcess } from "../../support/service-process.js";
import { newDeployment } from "../../support/watched-run.js";

const TRADE = {
  type: "record",
  name: "Trade",
  fields: Object.entries({ symbol: "string", t: "long", p: "double", s: "double" }).map(([name, type]) => ({
    name,
    type,
  })),
};
const NO_SUCH_ID = 9999;
const RUN = Array.from({ length: 20 }, (_, at) => at + 1);

describeKafka("Avro input of unknown schemas", () => {
  async function deploy() {
    const [bootstrap, registry] = [inject("kafkaBootstrap"), await startRegistry()];
    const { env, name, read } = await newDeployment(bootstrap, "schemas");
    const framed = (id: number, p: number) => {
      const body = avsc.Type.forSchema(TRADE).toBuffer({ symbol: "A", t: 1_735_689_600 + p, p, s: 1 });
      return { key: "A", value: Buffer.concat([Buffer.of(0, 0, 0, id >> 8, id), body]) };
    };
    return {
      registry,
      id: registry.register(`${env.TA_TRADES_TOPIC}-value`, TRADE),
      env: { ...env, TA_SCHEMA_REGISTRY_URL: registry.url, TA_OUTPUT_FORMAT: "json" },
      trade: (id: number, prices: number[]) =>
        produce(
          bootstrap,
          env.TA_TRADES_TOPIC,
          prices.map((price) => framed(id, price)),
        ),
      closes: async (count: number) => (await read("bars", count)).map(({ c }) => c),
      deadLetters: async (count = 0) =>
        (await readTopic(bootstrap, `${name}.dlq`, (all) => all.length >= count)).length,
    };
  }

  test("stops the service before any dead letter, and is read once the registry gives the right", async () => {
    const { registry, id, env, trade, closes, deadLetters } = await deploy();
    registry.state = [404, { error_code: 40403, message: "Schema not found" }];
    await trade(id, RUN);
    const denied = new ServiceProcess(env);
    await expect.poll(() => denied.exit?.code, { timeout: 30_000 }).toBe(1);
    expect(denied.exit.stderr).toMatch(/11 messages of \S+trades partition 0, offsets 0 to 10, .* grant the right/);
    registry.state = "up";
    new ServiceProcess(env);
    expect(await closes(RUN.length)).toEqual(RUN);
    expect(await deadLetters()).toBe(0);
  });

  test("can be passed as garbage, which stops no later recovery; nor does a stray", async () => {
    const { id, env, trade, closes, deadLetters } = await deploy();
    const passing = new ServiceProcess({
      ...env,
      TA_MAX_UNKNOWN_SCHEMA_MESSAGES: "0",
      TA_CHECKPOINT_INTERVAL_MS: "3600000",
    });
    await passing.logs("shard running");
    await trade(id, [1]);
    await closes(1);
    await trade(NO_SUCH_ID, RUN);
    await deadLetters(RUN.length);
    await passing.end("SIGKILL");

    await trade(NO_SUCH_ID, [2]);
    await trade(id, [3]);
    new ServiceProcess(env);
    expect(await closes(2)).toEqual([1, 3]);
    expect(await deadLetters(RUN.length + 1)).toBe(RUN.length + 1);
  });
});
