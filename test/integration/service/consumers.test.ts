// The service as its consumers and operators see it.
import { promisify } from "node:util";
import avro from "avsc";
import { expect, inject, test, vi } from "vitest";
import { jsonLines, scratchFolder, startTidemark, tidemark } from "../../cli/command.js";
import { CONSUMER_SCHEMAS } from "../../support/consumer-schemas.js";
import { startExample } from "../../support/examples.js";
import { createTopics, describeKafka, produce, readTopic, uniqueName } from "../../support/kafka.js";
import { startRegistry } from "../../support/registry.js";
import { describeEach } from "../../support/tapes.js";

const WAIT_MS = 60_000;
const START_S = 1_735_689_600;
const PARTITIONS = 5;
/** From the tests of Kafka's Java client. */
const MURMUR2 = { "21": -973932308, foobar: -790332482, abc: 479470107, "a-little-bit-long-string": -985981536 };

const trade = (symbol, second, price) => ({
  key: symbol,
  value: JSON.stringify({ symbol, timestamp: START_S + second, price, size: 2 }),
});

describeKafka("the service, from outside", () => {
  const bootstrap = inject("kafkaBootstrap");
  const read = (topic, count) => readTopic(bootstrap, topic, (records) => records.length >= count);

  async function newService(extra = {}) {
    const name = uniqueName("outside");
    const topics = Object.fromEntries(["trades", "bars", "signals", "status"].map((each) => [each, `${name}.${each}`]));
    const { trades, bars, signals, status } = topics;
    await createTopics(bootstrap, { [trades]: 2, [bars]: PARTITIONS, [signals]: PARTITIONS, [status]: 1 });
    const env = {
      TA_KAFKA_BOOTSTRAP: bootstrap,
      TA_GROUP_ID: name,
      TA_TRADES_TOPIC: trades,
      TA_MICROBARS_TOPIC: bars,
      TA_SIGNALS_TOPIC: signals,
      TA_STATUS_TOPIC: status,
      TA_AUTO_OFFSET_RESET: "earliest",
      TA_WATERMARK_IDLE_TIMEOUT_MS: "300",
      TA_CHECKPOINT_INTERVAL_MS: "1000",
      TA_CHECKPOINT_DIR: scratchFolder(),
      TA_HTTP_PORT: "0",
      ...extra,
    };
    return { ...topics, dlq: `${name}.dlq`, env };
  }

  function start(env) {
    const { child, ended } = startTidemark(["run"], env);
    let stdout = "";
    child.stdout.setEncoding("utf8").on("data", (text) => {
      stdout += text;
    });
    const logs = () => jsonLines(stdout.slice(0, stdout.lastIndexOf("\n") + 1));
    const probe = async (path) => {
      const { port } = await vi.waitUntil(() => logs().find(({ msg }) => msg === "listening"), WAIT_MS);
      const response = await fetch(`http://127.0.0.1:${port}${path}`);
      return `${response.status} ${(await response.text()).trim()}`;
    };
    const stop = async () => {
      child.kill("SIGTERM");
      expect(await ended).toMatchObject({ code: 0, stderr: "" });
    };
    return { ended, logs, probe, stop };
  }

  test("alerts go to a topic that it creates, in Avro, with the key and the correlation id of their signal", async () => {
    const { AvroDeserializer, SchemaRegistryClient, SerdeType } = await import("@confluentinc/schemaregistry");
    const registry = await startRegistry();
    const { trades, signals, env } = await newService({
      TA_SCHEMA_REGISTRY_URL: registry.url,
      TA_ALERTS: "high20 = close > 20",
    });
    await produce(bootstrap, trades, [trade("A", 0, 10), trade("A", 1, 25)]);
    const service = start(env);
    const [, signal] = await read(signals, 2);
    const topic = `${env.TA_GROUP_ID}.alerts`;
    const [alert, ...others] = await read(topic, 1);
    expect([alert.key, alert.headers, others]).toEqual([signal.key, signal.headers, []]);
    const deserializer = new AvroDeserializer(
      new SchemaRegistryClient({ baseURLs: [registry.url] }),
      SerdeType.VALUE,
      {},
    );
    expect(await deserializer.deserialize(topic, alert.value)).toMatchObject({
      ...{ symbol: "A", event_ts: "2025-01-01T00:00:02Z" },
      ...{ name: "high20", close: 25, active: true, revision: 0 },
    });
    await service.stop();
  });

  test("the example's consumer says each alert and each retraction once", async () => {
    const { trades, env } = await newService({
      TA_ALERTS: "high20 = close > 20",
      TA_MAX_OUT_OF_ORDER_MS: "0",
      TA_ALLOWED_LATENESS_MS: "60000",
    });
    const topic = `${env.TA_GROUP_ID}.alerts`;
    const service = start(env);
    const send = (...list) =>
      produce(
        bootstrap,
        trades,
        list.map(([second, price]) => ({ ...trade("A", second, price), partition: 0 })),
      );
    await send([0, 25], [1, 10]);
    await read(topic, 1);
    const printed = startExample(["examples/alerts-consumer.js", bootstrap, topic]);
    // The first changes only the close, and the second takes the cause away.
    for (const [index, late] of [
      [0.5, 26],
      [0.75, 15],
    ].entries()) {
      await send(late);
      await read(topic, 2 + index);
    }
    expect(await printed(2)).toEqual([
      "high20 A 2025-01-01T00:00:00Z 25",
      "high20 is taken back: A 2025-01-01T00:00:00Z 15",
    ]);
    await service.stop();
  });

  describeEach(CONSUMER_SCHEMAS, "with a schema registry that holds %s", ({ schemaOf }) => {
    test("a consumer that knows only the old schemas reads all three topics", async () => {
      const { AvroDeserializer, SchemaRegistryClient, SerdeType } = await import("@confluentinc/schemaregistry");
      const registry = await startRegistry();
      registry.credentials = "ann:hunter2";
      const { trades, bars, signals, status, env } = await newService({
        TA_SCHEMA_REGISTRY_URL: registry.url.replace("//", "//ann:hunter2@"),
      });
      const kinds = { [bars]: "bars", [signals]: "signals", [status]: "status" } as const;
      const oldSchema = (topic) => schemaOf(kinds[topic]);
      for (const topic of Object.keys(kinds)) registry.register(`${topic}-value`, oldSchema(topic));
      await produce(bootstrap, trades, [trade("A", 0, 10), trade("A", 0.5, 12), trade("A", 1, 25)]);
      const service = start(env);

      const basicAuthCredentials = { credentialsSource: "USER_INFO", userInfo: registry.credentials };
      const client = new SchemaRegistryClient({ baseURLs: [registry.url], basicAuthCredentials });
      const deserializer = new AvroDeserializer(client, SerdeType.VALUE, {});
      const consume = async (topic, count) => {
        const oldType = avro.Type.forSchema(oldSchema(topic));
        const records = [];
        for (const { value } of await read(topic, count)) {
          const { schema } = await client.getBySubjectAndId(`${topic}-value`, value.readUInt32BE(1));
          const resolver = oldType.createResolver(avro.Type.forSchema(JSON.parse(schema)));
          const record = JSON.parse(JSON.stringify(oldType.fromBuffer(value.subarray(5), resolver)));
          expect(await deserializer.deserialize(topic, value)).toMatchObject(record);
          // Some consumers skip the frame and decode with their own schema, which works while ours only appends.
          expect(oldType.fromBuffer(value.subarray(5), undefined, true)).toEqual(record);
          records.push(record);
        }
        return records;
      };
      expect(await consume(bars, 2)).toMatchObject([
        { symbol: "A", event_ts: "2025-01-01T00:00:01Z", o: 10, c: 12, v: 4, vwap: 11, count: 2, version: 1 },
        { symbol: "A", event_ts: "2025-01-01T00:00:02Z", o: 25, c: 25, v: 2, vwap: 25, count: 1, version: 1 },
      ]);
      expect(await consume(signals, 2)).toMatchObject([
        { ema: { ema12: 12 }, rsi14: null },
        { ema: { ema12: expect.closeTo(12 + ((25 - 12) * 2) / 13, 9) } },
      ]);
      const heartbeats = await consume(status, (await read(status, 1)).length + 1);
      expect(heartbeats.at(-1)).toMatchObject({
        symbol: "ta",
        microbar_event_count: 2,
        signal_event_count: 2,
        per_symbol_latest_event_ts: { A: "2025-01-01T00:00:02Z" },
      });
      await service.stop();
      expect(JSON.stringify(service.logs())).not.toContain("hunter2");
    });
  });

  test("it waits for a registry that is down, healthy but not ready", async () => {
    const registry = await startRegistry();
    registry.state = "down";
    const { status, env } = await newService({ TA_SCHEMA_REGISTRY_URL: registry.url });
    const { probe, stop } = start(env);
    await vi.waitUntil(() => registry.requestCount > 3, WAIT_MS);
    expect(await probe("/readyz")).toBe("503 not ready: waiting for the schema registry");
    expect(await probe("/healthz")).toBe("200 ok");
    registry.state = "up";
    await expect.poll(() => probe("/readyz"), { timeout: WAIT_MS }).toBe("200 ready");
    expect((await read(status, 1))[0].value[0]).toBe(0);
    await stop();
  });

  test("an incompatible schema ends it with one line", async () => {
    const registry = await startRegistry();
    const { signals, env } = await newService({ TA_SCHEMA_REGISTRY_URL: registry.url });
    registry.register(`${signals}-value`, { type: "record", name: "Other", fields: [] });
    const { code, stderr } = await start(env).ended;
    expect(code).toBe(1);
    expect(stderr).toContain(`incompatible with the subject ${signals}-value`);
    expect(stderr.trim()).not.toContain("\n");
  });

  test("heartbeats come without data, and results carry their key and correlation id", async () => {
    const { trades, bars, signals, status, env } = await newService();
    const { stop } = start(env);
    for (const { key, value, headers } of await read(status, 3)) {
      const heartbeat = JSON.parse(value);
      expect(heartbeat).toMatchObject({ heartbeat: true, input_event_count: 0, last_event_ts: null });
      expect({ key, headers }).toEqual({ key: "ta", headers: { correlation_id: `ta:0:${heartbeat.seq}` } });
    }
    const symbols = Object.keys(MURMUR2).sort();
    await produce(
      bootstrap,
      trades,
      symbols.map((symbol) => trade(symbol, 0, 10)),
    );
    for (const topic of [bars, signals]) {
      const records = (await read(topic, symbols.length)).sort((a, b) => (a.key < b.key ? -1 : 1));
      expect(records).toMatchObject(
        symbols.map((key) => ({
          key,
          partition: (MURMUR2[key] & 0x7fffffff) % PARTITIONS,
          headers: { correlation_id: `${key}:PT1S:${START_S}` },
        })),
      );
    }
    await stop();
  });

  /** Compressed, it passes the broker's size limit. */
  async function produceOversized(topic, partition, value) {
    const { Producer } = (await import("node-rdkafka")).default;
    const config = { "bootstrap.servers": bootstrap, "compression.codec": "lz4", "message.max.bytes": 4 << 20 };
    const producer = new Producer(config);
    await promisify(producer.connect.bind(producer))({});
    producer.produce(topic, partition, Buffer.from(value));
    await promisify(producer.flush.bind(producer))(WAIT_MS);
    await promisify(producer.disconnect.bind(producer))();
  }

  test("bad records become dead letters, stay out of the log, and count once corrected", async () => {
    const { trades, bars, dlq, env } = await newService({ TA_LOG_LEVEL: "debug" });
    const bad = { ...trade("B", 0, "private-price"), partition: 1 };
    await produce(bootstrap, trades, [{ ...trade("A", 0, 10), partition: 1 }, bad]);
    await produceOversized(trades, 1, trade("C", 0, "private-".repeat(200_000)).value);
    const { logs, stop } = start(env);
    await read(bars, 1);
    for (const { value, headers } of await read(dlq, 2)) {
      expect(headers).toEqual({ correlation_id: JSON.parse(value).correlation_id });
    }

    const list = async () =>
      jsonLines((await tidemark(["dlq", "list"], { env })).stdout).sort((a, b) => a.offset - b.offset);
    const letters = await list();
    expect(letters).toMatchObject([
      { reason: "invalid", topic: trades, partition: 1, offset: 1, symbol: "B", original: bad.value },
      { reason: "limit", topic: trades, partition: 1, offset: 2, original_truncated: true },
    ]);
    const input = JSON.stringify({ ...letters[0], original: letters[0].original.replace('"private-price"', "7.5") });
    expect(await tidemark(["dlq", "replay", "-"], { env, input })).toMatchObject({ code: 0 });
    const corrected = (await read(bars, 2)).find(({ key }) => key === "B");
    expect(JSON.parse(corrected.value)).toMatchObject({ event_ts: "2025-01-01T00:00:01Z", c: 7.5, count: 1 });
    await stop();

    expect(await list()).toEqual(letters);
    expect(logs().map(({ msg }) => msg)).toContain("shard running");
    expect(JSON.stringify(logs())).not.toContain("private-");
  });
});
