// Where a sink starts reading the output topics.

import type { Offsets } from "../../kafka/offsets.js";
import { partitionKey, type TopicPartition } from "../../log/ports.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import type { Bookmark } from "../../sinks/sink.js";
import { OutputQueue } from "./output-queue.js";

export async function outputPartitions(offsets: Offsets, settings: ServiceSettings): Promise<TopicPartition[]> {
  const partitions: TopicPartition[] = [];
  for (const topic of [settings.microbarsTopic, settings.signalsTopic]) {
    const count = await offsets.partitionCount(topic);
    if (count === 0) throw new Error(`no broker knows the partitions of ${topic}`);
    for (let partition = 0; partition < count; partition++) partitions.push({ topic, partition });
  }
  return partitions;
}

/**
 * Starts at the sink's bookmark or its group's offset, whichever is later. A new sink reads the topics from the start.
 */
export async function openQueues(
  { offsets, settings, logger }: { offsets: Offsets; settings: ServiceSettings; logger: Logger },
  bookmark: Bookmark | undefined,
): Promise<OutputQueue[]> {
  const partitions = await outputPartitions(offsets, settings);
  const committed = await offsets.committed(partitions);
  const [starts, ends] = [await offsets.starts(partitions), await offsets.ends(partitions)];
  return partitions.map((partition, index) => {
    const storedOffset = Math.max(bookmark?.[partitionKey(partition)] ?? -1, committed[index] ?? -1);
    const [start = 0, end = 0] = [starts[index], ends[index]];
    if (storedOffset >= 0 && storedOffset < start) {
      const gap = { ...partition, fromOffset: storedOffset, toOffset: start };
      logger.error(gap, "output expired from Kafka before the sink stored it: `tidemark backfill` fills the gap");
    } else if (storedOffset > end) {
      logger.warn(
        { ...partition, offset: storedOffset },
        "the topic is shorter than before, and is read from its start",
      );
    }
    const offset = storedOffset < start || storedOffset > end ? start : storedOffset;
    return new OutputQueue(partition.topic === settings.microbarsTopic ? "bar" : "signal", { ...partition, offset });
  });
}
