import type { InputReader, TopicPartition } from "../../log/ports.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import { disconnect } from "../calls.js";
import { chooseNative } from "../choose-client.js";
import { connectOrRelease } from "../connect-or-release.js";
import { fatalError } from "../fatal-errors.js";
import type { Group } from "../group.js";
import type { Kafka } from "../library.js";
import { Offsets } from "../offsets.js";
import { Watchdog } from "../watchdog.js";
import { plainConfig } from "./config.js";
import { DecodingReader } from "./decoding-reader.js";
import { FastReader } from "./fast-reader.js";
import { PlainReader } from "./plain-reader.js";
import { ReadErrors } from "./read-errors.js";
import { SplitReader } from "./split-reader.js";
import { type OnUnknownSchema, UnknownSchemaGuard } from "./unknown-schemas.js";
import { WatchedReader } from "./watched-reader.js";
import { type SchemaSource, WriterSchemas } from "./writer-schemas.js";

export interface ReaderOptions {
  kafka: Kafka;
  settings: ServiceSettings;
  logger: Logger;
  /** Without it, Avro input does not decode. */
  schemas?: SchemaSource;
  /** Its watchdog hears of this reader's replacements, and its client is asked whether input waits. */
  group?: Group;
  /** Called whenever `drain` has something new. */
  wake: () => void;
  isReplay?: boolean;
}

async function openRawReader({ kafka, settings, logger, wake }: ReaderOptions): Promise<InputReader> {
  const errors = new ReadErrors(settings, logger, wake);
  const native = await chooseNative(settings, logger);
  if (native) return new SplitReader(() => new FastReader(native, settings, errors, wake));
  return new PlainReader(kafka, settings, errors, wake).open(settings.tradesTopic).catch((error) => {
    errors.throwIfFailed();
    throw fatalError(error, settings) ?? error;
  });
}

async function freshEnds({ kafka, settings }: ReaderOptions, partitions: readonly TopicPartition[]): Promise<number[]> {
  const consumer = new kafka.KafkaConsumer(plainConfig(settings), {});
  await connectOrRelease(kafka, consumer, partitions[0]?.topic ?? settings.tradesTopic, settings);
  return new Offsets(consumer).ends(partitions).finally(() => disconnect(consumer));
}

/** Opens a reader whose batches come with the decoders of their Avro and MessagePack. */
export async function openInputReader(options: ReaderOptions): Promise<InputReader> {
  const { settings, schemas, logger, wake, group, isReplay } = options;
  const raw = new WatchedReader(await openRawReader(options), {
    record: (group?.watchdog ?? new Watchdog(logger)).watch("reader"),
    open: () => openRawReader(options),
    freshEnds: (partitions) => freshEnds(options, partitions),
    cheapEnds: group && ((partitions) => group.offsets.ends(partitions)),
  });
  const decode = (onUnknown?: OnUnknownSchema) =>
    new DecodingReader(raw, new WriterSchemas(schemas, logger), wake, onUnknown);
  return isReplay || settings.maxUnknownSchemaMessages === 0
    ? decode()
    : new UnknownSchemaGuard(decode, settings, wake);
}
