// Writes a stream to Kafka as its times come, and remembers where each message went.
import { promisify } from "node:util";
import { vi } from "vitest";
import type { TopicKind } from "../../host/log/ports.js";
import type { WrittenMessage } from "./outcomes.js";
import type { StreamMessage } from "./stream.js";

const TICK_MS = 10;
const TIMEOUT_MS = 120_000;

/** `partition` overrides the place that the key gives. */
export type PlacedMessage = StreamMessage & { partition?: number };

export async function startProducer(
  bootstrap: string,
  topics: Record<TopicKind, string>,
  stream: StreamMessage[],
  config = {},
) {
  const { Producer } = (await import("node-rdkafka")).default;
  const producer = new Producer(
    {
      "bootstrap.servers": bootstrap,
      "enable.idempotence": true,
      "topic.metadata.refresh.interval.ms": 1000,
      "reconnect.backoff.max.ms": 1000,
      dr_cb: true,
      ...config,
    },
    { partitioner: "murmur2_random" },
  );
  const written: WrittenMessage[] = [];
  const errors: unknown[] = [];
  let unreportedCount = 0;
  producer.on("delivery-report", (error, { topic, partition, offset, opaque }) => {
    unreportedCount--;
    // The service is sure to be able to read a message only once the broker has acknowledged it.
    if (error) errors.push(error);
    else written.push({ ...opaque, topic, partition, offset, atMs: Date.now() });
  });
  await promisify(producer.connect.bind(producer))({ timeout: TIMEOUT_MS });

  function send(message: PlacedMessage): void {
    const { kind, partition, value, key } = message;
    producer.produce(topics[kind], partition ?? null, Buffer.from(value), key, null, message);
    unreportedCount++;
  }

  let next = 0;
  let isDiverted = (_message: StreamMessage) => false;
  const timer = setInterval(() => {
    for (; next < stream.length && stream[next].atMs <= Date.now(); next++) {
      if (!isDiverted(stream[next])) send(stream[next]);
    }
    producer.poll();
  }, TICK_MS);

  return {
    written,
    send,
    /** A message for which this returns true is the caller's to write, and to add to `written`. */
    divert(takes: (message: StreamMessage) => boolean): void {
      isDiverted = takes;
    },
    /** Writes no more of the stream, and waits until the broker has all that was sent. */
    async finish(): Promise<void> {
      next = stream.length;
      await vi.waitUntil(() => unreportedCount === 0, TIMEOUT_MS);
      if (errors.length > 0) throw errors[0];
    },
    async close(): Promise<void> {
      clearInterval(timer);
      await new Promise((resolve) => producer.disconnect(1000, resolve));
    },
  };
}
