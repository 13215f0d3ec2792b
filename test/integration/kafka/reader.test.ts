import { promisify } from "node:util";
import { pack } from "msgpackr";
import { describe, expect, inject, onTestFinished, test, vi } from "vitest";
import { MAX_RECORD_BYTES } from "../../../assembly/layout.js";
import { TidemarkError } from "../../../host/errors.js";
import { connect, disconnect } from "../../../host/kafka/calls.js";
import { loadKafka } from "../../../host/kafka/library.js";
import { resolveServiceSettings } from "../../../host/settings/service.js";
import { deleteRecordsBefore } from "../../support/admin.js";
import { createTopics, describeKafka, produce, readTopic, uniqueName } from "../../support/kafka.js";
import { startReading } from "../../support/reading.js";

const numbered = (count, prefix = "m") => Array.from({ length: count }, (_, at) => `${prefix}${at}`);

describeKafka("input", () => {
  const kafkaBootstrap = inject("kafkaBootstrap");
  const settings = () => resolveServiceSettings({ options: { kafkaBootstrap } });
  const send = (topic, partition, values) =>
    produce(
      kafkaBootstrap,
      topic,
      values.map((value) => ({ partition, value })),
    );

  async function newTopic(partitions) {
    const topic = uniqueName("input");
    await createTopics(kafkaBootstrap, { [topic]: partitions });
    return { topic, starts: Array.from({ length: partitions }, (_, partition) => ({ topic, partition, offset: 0 })) };
  }

  async function newProducer(topic, config) {
    const producer = new (await loadKafka()).Producer({ "bootstrap.servers": kafkaBootstrap, ...config });
    await connect(producer, topic);
    onTestFinished(() => disconnect(producer));
    return { producer, run: (method) => promisify(producer[method].bind(producer))(30_000) };
  }

  describe.each(["auto", "plain"])("through the %s reader", (kafkaReader) => {
    const read = (positions) =>
      startReading({ kafkaBootstrap, kafkaReader, tradesTopic: positions[0].topic }, positions);

    test("comes from the given offsets, each partition followed by its end", async () => {
      const { topic, starts } = await newTopic(3);
      await send(topic, 0, ["a", null, "", "12345678", "123456789"]);
      await send(topic, 1, numbered(10));
      const { frames, ends, until, texts, warnings } = await read([{ ...starts[1], offset: 7 }, starts[0], starts[2]]);
      await until(() => ends.join() === "10,5,0");
      expect(frames[0].map(({ offset }) => offset)).toEqual([7, 8, 9]);
      expect([texts(0), texts(1), texts(2)]).toEqual([["m7", "m8", "m9"], ["a", "", "", "12345678", "123456789"], []]);
      await send(topic, 2, ["live", pack({ p: 1.5 })]);
      await until(() => ends[2] === 2);
      expect(texts(2)).toEqual(["live", '{"p":1.5}']);
      expect(warnings).toEqual([]);
    });

    test("is only what was committed", async () => {
      const { topic, starts } = await newTopic(1);
      const { producer, run } = await newProducer(topic, { "transactional.id": topic });
      await run("initTransactions");
      const begin = async (value) => {
        await promisify(producer.beginTransaction.bind(producer))();
        producer.produce(topic, 0, Buffer.from(value));
        await run("flush");
      };
      await begin("aborted");
      await run("abortTransaction");
      await begin("open");
      const { frames, ends, until, texts } = await read(starts);
      await until(() => ends[0] === 2);
      expect(frames[0]).toEqual([]);
      await run("commitTransaction");
      await until(() => ends[0] === 4);
      expect(texts(0)).toEqual(["open"]);
    });

    test("loses and doubles nothing across pauses and a user that lags", async () => {
      const { topic, starts } = await newTopic(2);
      const values = numbered(30_000, "x".repeat(400));
      await Promise.all([send(topic, 0, values), send(topic, 1, values)]);
      const { reader, frames, ends, until, texts, state } = await read(starts);
      state.onBatch = (index) => index === 0 && reader.setPaused(0, true);
      await until(() => ends[1] === values.length && frames[0].length > 0);
      expect(frames[0].length).toBeLessThan(values.length);
      expect(ends[0]).toBeUndefined();
      state.onBatch = () => {};
      reader.setPaused(0, false);
      await until(() => ends[0] === values.length);
      expect(texts(0).join() === values.join() && texts(1).join() === values.join()).toBe(true);
    });

    test("is whole when batches unpack to more than the queues may hold", async () => {
      const { topic, starts } = await newTopic(120);
      const { producer, run } = await newProducer(topic, { "compression.codec": "lz4", "linger.ms": 100 });
      const value = Buffer.alloc(8000, "y");
      for (const { partition } of starts) for (let at = 0; at < 100; at++) producer.produce(topic, partition, value);
      await run("flush");
      const { reader, frames, ends, until, state } = await read(starts);
      state.onBatch = (index) => reader.setPaused(index, true);
      await until(() => frames.every(({ length }) => length > 0));
      state.onBatch = () => {};
      for (const { partition } of starts) reader.setPaused(partition, false);
      await until(() => starts.every(({ partition }) => ends[partition] === 100));
      for (const each of frames) expect(each.map(({ offset }) => offset)).toEqual([...Array(100).keys()]);
    });

    test("goes on when partitions are added, beside another reader", async () => {
      const { topic, starts } = await newTopic(5);
      for (const { partition } of starts) await send(topic, partition, [`p${partition}`]);
      const [first, second] = [await read(starts.slice(0, 1)), await read(starts)];
      await first.until(() => first.ends[0] === 1);
      starts.slice(1).forEach(first.add);
      await send(topic, 0, ["more"]);
      for (const { until, ends, frames, texts } of [first, second]) {
        await until(() => ends.join() === "2,1,1,1,1");
        expect(frames.flatMap((_, index) => texts(index))).toEqual(["p0", "more", "p1", "p2", "p3", "p4"]);
      }
    });

    test("cuts an oversized message just above the limit", async () => {
      const { topic, starts } = await newTopic(1);
      const { producer, run } = await newProducer(topic, { "compression.codec": "gzip", "message.max.bytes": 1e7 });
      for (const sizeBytes of [3e6, 1]) producer.produce(topic, 0, Buffer.alloc(sizeBytes, "z"));
      await run("flush");
      const { frames, ends, until } = await read(starts);
      await until(() => ends[0] === 2);
      expect(frames[0].map(({ value }) => value.length)).toEqual([MAX_RECORD_BYTES + 1, 1]);
    });

    test.each([
      ["has expired", 2],
      ["lies beyond the log's end", 50],
    ])("is refused by name when it %s", async (_, offset) => {
      const { topic, starts } = await newTopic(2);
      await Promise.all([send(topic, 0, numbered(5000)), send(topic, 1, numbered(10))]);
      await deleteRecordsBefore(settings(), { ...starts[1], offset: 5 });
      const { frames, state } = await read([starts[0], { ...starts[1], offset }]);
      await vi.waitUntil(() => state.failure, 60_000);
      expect(state.failure).toBeInstanceOf(TidemarkError);
      expect(state.failure.message).toMatch(new RegExp(`${topic} partition 1 offset ${offset} is gone.*--fresh-start`));
      expect(frames[1]).toEqual([]);
    });

    test("closes while nobody drains", async () => {
      const { topic, starts } = await newTopic(1);
      await send(topic, 0, numbered(20_000, "x".repeat(400)));
      const { reader, state, until, frames } = await read(starts);
      state.onBatch = () => {
        state.isDraining = false;
      };
      await until(() => frames[0].length > 0);
      await expect(reader.close()).resolves.toBeUndefined();
    });
  });

  test("a busy partition among many is whole through its move to a client of its own, and back", async () => {
    const { topic, starts } = await newTopic(40);
    const { producer, run } = await newProducer(topic, { "compression.codec": "lz4", "batch.num.messages": 10 });
    const [value, count] = [Buffer.alloc(20_000, "y"), 5000];
    for (let at = 0; at < count; at++) producer.produce(topic, 5, value);
    await run("flush");
    const { frames, ends, until } = await startReading({ kafkaBootstrap, tradesTopic: topic }, starts);
    await until(() => ends[5] === count);
    await send(topic, 5, ["live"]);
    await until(() => ends[5] === count + 1);
    expect(frames[5].map(({ offset }) => offset)).toEqual([...Array(count + 1).keys()]);
  });

  test("deleteRecordsBefore moves one partition's start, and reports a refusal", async () => {
    const { topic, starts } = await newTopic(2);
    await Promise.all([send(topic, 0, numbered(3)), send(topic, 1, numbered(3))]);
    expect(await deleteRecordsBefore(settings(), { ...starts[1], offset: 2 })).toBe(true);
    const kept = (await readTopic(kafkaBootstrap, topic)).map(({ partition, offset }) => `${partition}:${offset}`);
    expect(kept.sort()).toEqual(["0:0", "0:1", "0:2", "1:2"]);
    await expect(deleteRecordsBefore(settings(), { ...starts[0], offset: 9 })).rejects.toThrow(/out of range/i);
    await expect(deleteRecordsBefore(settings(), { ...starts[0], offset: -1 })).rejects.toThrow(/no offset/);
  });
});
