// Topics, a live stream and the processes of one consumer group, on real Kafka and real S3.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, inject, onTestFailed, onTestFinished, vi } from "vitest";
import { resolveServiceSettings } from "../../host/settings/service.js";
import type { Release } from "../../scripts/release.js";
import { missingForS3, type S3Server, startS3 } from "../../scripts/servers/s3.js";
import { scratchFolder } from "../cli/command.js";
import { createTopics, readTopic, uniqueName } from "./kafka.js";
import { expectExactOutput, type Published } from "./outcomes.js";
import { describeUnless } from "./prerequisites.js";
import { Random } from "./random.js";
import { OUR_COMMAND, ServiceProcess } from "./service-process.js";
import { randomStream } from "./stream.js";
import { startProducer } from "./stream-producer.js";

const PARTITIONS = 4;
const LONGEST_STREAM_MS = 300_000;
/** A shard trusts its knowledge that a partition is empty for two seconds at most. */
const SLACK_MS = 2500;
const SETTLE_TIMEOUT_MS = 60_000;
const LINES_SHOWN = 40;

type Env = Record<string, string>;

/** Shards move, checkpoints are taken and partitions go idle sooner than by default, to keep the tests short. */
export const BRISK: Env = {
  TA_KAFKA_PROPERTIES: "session.timeout.ms=2000;heartbeat.interval.ms=300",
  TA_CHECKPOINT_INTERVAL_MS: "1500",
  TA_WATERMARK_IDLE_TIMEOUT_MS: "1000",
};

/** A suite with the shared broker and an S3 server of its own. */
export function describeDeployed(name: string, body: (s3: () => S3Server) => void): void {
  describeUnless(inject("kafkaMissing") || missingForS3(), name, () => {
    let s3: S3Server;
    beforeAll(async () => {
      s3 = await startS3();
    });
    afterAll(() => s3?.close());
    body(() => s3);
  });
}

/** The stream flows from now on, until `verify`. No process is started yet. Without S3, checkpoints go to a folder. */
export async function deploy(
  s3: S3Server | undefined,
  overrides: Env = BRISK,
  bootstrap = inject("kafkaBootstrap"),
  { seed = 1, partitions = PARTITIONS, feedConfig = {} } = {},
) {
  const group = uniqueName("crash");
  const inputs = { trades: `${group}.trades`, quotes: `${group}.quotes`, bars: `${group}.minutes` };
  const outputs = { bars: `${group}.bars`, signals: `${group}.signals`, deadLetters: `${group}.dlq` };
  const env = {
    ...s3?.env,
    TA_KAFKA_BOOTSTRAP: bootstrap,
    TA_GROUP_ID: group,
    TA_TRADES_TOPIC: inputs.trades,
    TA_QUOTES_TOPIC: inputs.quotes,
    TA_BARS1M_TOPIC: inputs.bars,
    TA_MICROBARS_TOPIC: outputs.bars,
    TA_SIGNALS_TOPIC: outputs.signals,
    TA_CHECKPOINT_DIR: s3 ? `s3://${s3.bucket}/${group}` : scratchFolder(),
    TA_AUTO_OFFSET_RESET: "earliest",
    TA_INPUT_BAR_SIZE: "4s",
    TA_HTTP_PORT: "0",
    ...overrides,
  };
  const settings = resolveServiceSettings({ environment: env });
  const topics = [...Object.values(inputs), outputs.bars, outputs.signals];
  await createTopics(bootstrap, Object.fromEntries(topics.map((topic) => [topic, partitions])));
  const pace = { durationMs: LONGEST_STREAM_MS, eventsPerSecond: 40, silenceMs: 4000, hasStragglers: true };
  const stream = randomStream(new Random(seed), settings, { startMs: Date.now(), ...pace });
  const producer = await startProducer(bootstrap, inputs, stream, feedConfig);
  const processes: ServiceProcess[] = [];
  onTestFinished(() => producer.close());
  onTestFailed(() => {
    for (const [index, { lines, exit, pid }] of processes.entries()) {
      const tail = lines
        .filter((line) => line.msg !== "checkpoint saved" && !("channel" in line))
        .slice(-LINES_SHOWN)
        .map((line) => JSON.stringify(line));
      process.stderr.write(`--- process ${index} (${pid}): ${JSON.stringify(exit)}\n${tail.join("\n")}\n`);
    }
  });

  async function published(): Promise<Published> {
    const read = async (topic: string) =>
      (await readTopic(bootstrap, topic)).map(({ value }) => JSON.parse(`${value}`));
    const [bars, signals, deadLetters] = await Promise.all(Object.values(outputs).map(read));
    return { bars, signals, deadLetters };
  }

  async function check(): Promise<void> {
    expectExactOutput(producer.written, await published(), { settings, slackMs: SLACK_MS });
  }

  return {
    bootstrap,
    settings,
    producer,
    published,

    /** Starts a process of this build, or of the release if that is given. */
    start(more: Env = {}, release?: Release): ServiceProcess {
      processes.push(new ServiceProcess({ ...env, ...more }, release?.command));
      return processes[processes.length - 1];
    },

    /** Runs `savepoint create`, and returns what it says. */
    async savepoint(name: string, release?: Release): Promise<string> {
      const args = [release?.command ?? OUR_COMMAND, "savepoint", "create", name];
      return (await promisify(execFile)(process.execPath, args, { env })).stderr;
    },

    /** Waits until this many more messages of the stream are on the broker. */
    async inputFlows(count: number): Promise<void> {
      const wanted = producer.written.length + count;
      await vi.waitUntil(() => producer.written.length >= wanted, SETTLE_TIMEOUT_MS);
    },

    /** Waits until a signal that was made after now is committed. */
    async outputFlows(): Promise<void> {
      const sinceMs = Date.now();
      const isNew = ({ value }: { value: Buffer }) => Date.parse(JSON.parse(`${value}`).ingest_ts) > sinceMs;
      await readTopic(bootstrap, outputs.signals, (records) => records.slice(-50).some(isNew));
    },

    /** Ends the stream, waits for the exact output, stops the processes, and checks that nothing more came. */
    async verify(): Promise<void> {
      await producer.finish();
      await vi.waitFor(check, { timeout: SETTLE_TIMEOUT_MS, interval: 1000 });
      const left = processes.filter(({ isDismissed }) => !isDismissed);
      const exits = await Promise.all(left.map((service) => service.end("SIGTERM")));
      expect(exits).toMatchObject(left.map(() => ({ code: 0 })));
      await check();
    },
  };
}

export type Deployment = Awaited<ReturnType<typeof deploy>>;
