import type { Message } from "node-rdkafka";
import type { Position } from "../log/ports.js";
import type { ServiceSettings } from "../settings/service.js";
import { call, connectOrExplain, disconnect } from "./calls.js";
import type { Kafka } from "./library.js";
import { rangeConsumer } from "./read-range.js";

const BATCH_MESSAGES = 1000;
const WAIT_MS = 20;
/** Without progress for this long the read fails, and recovery begins again. */
const STALL_MS = 10_000;

/** Returns the values of the committed records from a position up to `endOffset`. */
export async function readValues(
  kafka: Kafka,
  settings: ServiceSettings,
  from: Position,
  endOffset: number,
): Promise<Uint8Array[]> {
  // The previous owner may prune the journal meanwhile. Recovery detects a gap by the records' numbers.
  const consumer = rangeConsumer(kafka, settings, WAIT_MS);
  let reachedOffset = from.offset;
  consumer.setDefaultConsumeTimeout(WAIT_MS);
  consumer.on("partition.eof", ({ offset }) => {
    reachedOffset = offset;
  });
  await connectOrExplain(consumer, from.topic, settings);
  try {
    const values: Uint8Array[] = [];
    consumer.assign([from]);
    for (let progressMs = performance.now(); reachedOffset < endOffset; ) {
      const messages = await call<Message[]>((done) => consumer.consume(BATCH_MESSAGES, done));
      for (const { value } of messages) values.push(value ?? new Uint8Array(0));
      if (messages.length > 0) progressMs = performance.now();
      else if (performance.now() - progressMs > STALL_MS) throw new Error("the journal cannot be read to its end");
    }
    return values;
  } finally {
    await disconnect(consumer);
  }
}
