import type { KafkaConsumer, Message } from "node-rdkafka";
import { type Position, partitionKey } from "../log/ports.js";
import type { ServiceSettings } from "../settings/service.js";
import { call } from "./calls.js";
import { connectionConfig } from "./config.js";
import type { Kafka } from "./library.js";

/** Messages may be near 1 MB each. */
const BATCH_MESSAGES = 100;
const WAIT_MS = 20;

interface OffsetRange extends Position {
  /** The first offset that is not in the range. */
  endOffset: number;
}

/** Reads committed messages, reports each partition's end, and commits nothing. */
export function rangeConsumer(kafka: Kafka, settings: ServiceSettings, fetchWaitMs: number): KafkaConsumer {
  return new kafka.KafkaConsumer(
    {
      ...connectionConfig(settings),
      "group.id": settings.groupId,
      "enable.auto.commit": false,
      "enable.partition.eof": true,
      "allow.auto.create.topics": false,
      "isolation.level": "read_committed",
      "fetch.wait.max.ms": fetchWaitMs,
      "fetch.queue.backoff.ms": fetchWaitMs,
    },
    // The start of a range may have expired or been pruned by the time that it is fetched.
    { "auto.offset.reset": "earliest" },
  );
}

/** Yields the ranges' messages, in order within each partition. The consumer needs `enable.partition.eof`. */
export async function* readRanges(
  consumer: KafkaConsumer,
  ranges: readonly OffsetRange[],
  longestSilenceMs: number,
): AsyncGenerator<Message> {
  const filled = ranges.filter(({ offset, endOffset }) => offset < endOffset);
  const endOffsets = new Map(filled.map((range) => [partitionKey(range), range.endOffset]));
  const unread = new Set(endOffsets.keys());
  // A range may end in a transaction marker, which is never delivered as a message.
  consumer.on("partition.eof", (end) => unread.delete(partitionKey(end)));
  consumer.setDefaultConsumeTimeout(WAIT_MS);
  consumer.assign(filled);
  for (let heardMs = performance.now(); unread.size > 0; ) {
    if (performance.now() - heardMs > longestSilenceMs) throw new Error(`no record came for ${longestSilenceMs} ms`);
    for (const message of await call<Message[]>((done) => consumer.consume(BATCH_MESSAGES, done))) {
      // The partition may have left `unread` already, because its end is reported before the messages that precede it.
      const endOffset = endOffsets.get(partitionKey(message)) ?? 0;
      if (message.offset + 1 >= endOffset) unread.delete(partitionKey(message));
      if (message.offset >= endOffset) continue;
      yield message;
      heardMs = performance.now();
    }
  }
}
