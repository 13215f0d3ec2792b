// A second producer of the stream's trades, which writes in transactions.
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { onTestFinished, vi } from "vitest";
import type { Deployment } from "../../../support/deployment.js";
import { uniqueName } from "../../../support/kafka.js";
import { eventMessage, type StreamMessage } from "../../../support/stream.js";

const TIMEOUT_MS = 120_000;

export async function inputTransactions({ settings, producer: plain }: Deployment, feedConfig: object) {
  const { Producer } = (await import("node-rdkafka")).default;
  const producer = new Producer(
    {
      ...feedConfig,
      "transactional.id": uniqueName("feed"),
      "transaction.timeout.ms": TIMEOUT_MS,
      "reconnect.backoff.max.ms": 1000,
      dr_cb: true,
    },
    { partitioner: "murmur2_random" },
  );
  const errors: unknown[] = [];
  let unreportedCount = 0;
  producer.on("delivery-report", (error, { topic, partition, offset, opaque }) => {
    unreportedCount--;
    if (error) errors.push(error);
    // A trade in an open transaction holds its partition's watermark from the moment at which the broker has it.
    else if (opaque.isKept) plain.written.push({ ...opaque.message, topic, partition, offset, atMs: Date.now() });
  });
  await promisify(producer.connect.bind(producer))({ timeout: TIMEOUT_MS });
  producer.setPollInterval(10);
  onTestFinished(() => new Promise<void>((resolve) => producer.disconnect(1000, () => resolve())));
  await promisify(producer.initTransactions.bind(producer))(TIMEOUT_MS);

  /** The trades of this time go into one transaction. If it aborts, they are copies that would count as new trades. */
  return async (openMs: number, outcome: "commit" | "abort"): Promise<void> => {
    const isKept = outcome === "commit";
    await promisify(producer.beginTransaction.bind(producer))();
    plain.divert((message: StreamMessage) => {
      if (message.kind !== "trades") return false;
      const value = isKept ? message.value : decoyOf(message);
      producer.produce(settings.tradesTopic, null, Buffer.from(value), message.key, null, { message, isKept });
      unreportedCount++;
      return isKept;
    });
    await sleep(openMs);
    plain.divert(() => false);
    await vi.waitUntil(() => unreportedCount === 0, TIMEOUT_MS);
    if (errors.length > 0) throw errors[0];
    await promisify((isKept ? producer.commitTransaction : producer.abortTransaction).bind(producer))(TIMEOUT_MS);
  };
}

function decoyOf({ event, value }: StreamMessage): string {
  return event?.kind === "trade" ? eventMessage({ ...event, id: `aborted-${event.id}` }, 0).value : value;
}
