import { Core } from "../engine/core.js";
import { PartitionedCore } from "../engine/partitioned-core.js";
import { connect, disconnect } from "../service/kafka/calls.js";
import { connectionConfig } from "../service/kafka/config.js";
import { loadKafka } from "../service/kafka/library.js";
import { Offsets } from "../service/kafka/offsets.js";
import { PlainReader } from "../service/kafka/plain-reader.js";
import { Alarm } from "../service/shard/alarm.js";
import { Feeder } from "../service/shard/feeder.js";
import { Idleness } from "../service/shard/idleness.js";
import { Intake } from "../service/shard/intake.js";
import { Outbox } from "../service/shard/outbox.js";
import { systemClock } from "../service/system-clock.js";
import { TidemarkError } from "../settings/errors.js";
import type { ServiceSettings } from "../settings/service.js";
import { Publisher } from "./feed-publisher.js";

/** At least once, from the group's offsets and with a cold state. Offsets are committed on SIGTERM. */
export async function run(settings: ServiceSettings): Promise<void> {
  const kafka = await loadKafka();
  const publisher = await Publisher.connect(settings);
  const config = { ...connectionConfig(settings), "group.id": settings.groupId, "enable.auto.commit": false };
  const group = new kafka.KafkaConsumer(config, {});
  await connect(group, settings.tradesTopic);
  const offsets = new Offsets(group);
  const alarm = new Alarm(systemClock);
  const reader = await new PlainReader(
    kafka,
    { ...config, "fetch.wait.max.ms": 10, "fetch.queue.backoff.ms": 10 },
    alarm.wake,
  ).open(settings.tradesTopic);
  const core = new PartitionedCore(new Core(settings));
  const intake = new Intake(reader);
  const topics = { trades: settings.tradesTopic, quotes: settings.quotesTopic, bars: settings.bars1mTopic };
  for (const kind of ["trades", "quotes", "bars"] as const) {
    const topic = topics[kind];
    if (topic === undefined) continue;
    const partitions = Array.from({ length: await offsets.partitionCount(topic) }, (_, partition) => ({
      topic,
      partition,
    }));
    if (partitions.length === 0) throw new TidemarkError(`the topic ${topic} does not exist`);
    const committed = await offsets.committed(partitions);
    const reset = await offsets[settings.autoOffsetReset === "earliest" ? "starts" : "ends"](partitions);
    for (const [at, partition] of partitions.entries()) {
      const added = {
        ...partition,
        kind,
        offset: Math.max(committed[at] ?? -1, -1) < 0 ? (reset[at] ?? 0) : (committed[at] ?? 0),
      };
      core.add(added);
      intake.add(core.partitions.length - 1, added);
    }
  }
  const routes = {
    barsTopic: settings.microbarsTopic,
    signalsTopic: settings.signalsTopic,
    deadLetterTopic: `${settings.groupId}.dlq`,
  };
  const outbox = new Outbox(core.core, routes);
  const idleness = new Idleness(systemClock, settings.watermarkIdleTimeoutMs, (each) => offsets.ends(each), alarm.wake);
  const feeder = new Feeder(core, intake, idleness, systemClock, () => {});
  let isStopping = false;
  for (const signal of ["SIGTERM", "SIGINT"]) {
    process.once(signal, () => {
      isStopping = true;
    });
  }
  while (!isStopping) {
    const waitMs = feeder.turn();
    for (const { topic, key, value } of outbox.take())
      await publisher.send(topic, key ?? "", Buffer.from(value).toString());
    await alarm.sleep(waitMs);
  }
  await publisher.finish();
  group.commitSync(core.partitions);
  await Promise.all([reader.close(), disconnect(group)]);
}
