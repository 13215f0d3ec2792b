import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startKafka } from "../../../scripts/servers/kafka.js";
import { createTopics, describeKafka, readTopic } from "../../support/kafka.js";
import { ServiceProcess } from "../../support/service-process.js";
import { newDeployment } from "../../support/watched-run.js";

const PARTITIONS = 2048;
const SECOND = 1_735_689_600;
const PACE_MS = 10;
/** The bound, and the one step that may pass it. */
const MAX_RECORD_BYTES = 300_000;
/** A broker keeps 1,000 answered fetches by default, which at this width is more than a test broker's heap. */
const BROKER_PROPERTIES = { "fetch.purgatory.purge.interval.requests": 100 };

describeKafka("the journal", () => {
  test("has no large record, although 2,048 partitions wake and go idle all the time", async () => {
    const cluster = await startKafka({ properties: BROKER_PROPERTIES });
    onTestFinished(() => cluster.close());
    const { bootstrap } = cluster;
    const { name, env } = await newDeployment(bootstrap, "journal");
    const topic = `${name}.wide`;
    await createTopics(bootstrap, { [topic]: PARTITIONS });
    const more = { TA_TRADES_TOPIC: topic, TA_WATERMARK_IDLE_TIMEOUT_MS: "1", TA_TIMEFRAMES: "1h" };
    const service = new ServiceProcess({ ...env, ...more, TA_CHECKPOINT_INTERVAL_MS: "3600000" });
    await service.logs("shard running");
    await trickle(bootstrap, topic, 2000);
    expect(await service.end("SIGTERM")).toMatchObject({ code: 0 });
    const sizes = (await readTopic(bootstrap, `${name}.journal`)).slice(1).map(({ value }) => value.length);
    expect(Math.max(...sizes)).toBeLessThan(MAX_RECORD_BYTES);
    expect(Math.max(...sizes), "the load reaches the bound").toBeGreaterThan(MAX_RECORD_BYTES / 2);
  });
});

/** Each trade wakes another partition. None closes a window, so only the journal's size makes a commit early. */
async function trickle(bootstrap: string, topic: string, count: number): Promise<void> {
  const { Producer } = (await import("node-rdkafka")).default;
  const producer = new Producer({ "bootstrap.servers": bootstrap, "linger.ms": 0 });
  await promisify(producer.connect.bind(producer))({ topic });
  for (let at = 0; at < count; at++) {
    const trade = { symbol: `S${at}`, t: SECOND + at / 1000, p: 1, s: 1 };
    producer.produce(topic, at % PARTITIONS, Buffer.from(JSON.stringify(trade)), trade.symbol);
    await promisify(producer.flush.bind(producer))(60_000);
    await sleep(PACE_MS);
  }
  await new Promise((resolve) => producer.disconnect(resolve));
}
