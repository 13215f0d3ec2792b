import type { TidemarkError } from "../../errors.js";
import type { Position, TopicPartition } from "../../log/ports.js";
import type { ServiceSettings } from "../../settings/service.js";
import { REQUEST_TIMEOUT_MS } from "../calls.js";
import { connectionConfig, LOW_LATENCY } from "../config.js";
import { fatalError } from "../fatal-errors.js";
import type { Handle, Native, Outcome } from "../native.js";
import { NativeConnection } from "../native-connection.js";
import type { AdminClient, Isolation, TopicDescription } from "./client.js";

const UNKNOWN_TOPIC = 3;
const TOPIC_DENIED = 29;

function failure(what: string, { code, message }: Outcome): Error {
  return Object.assign(new Error(`cannot ${what}: ${message}`), { code });
}

/** Unlike with node-rdkafka, a request holds no thread of Node's pool and leaks nothing. */
export class NativeAdminClient implements AdminClient {
  readonly #native: Native;
  readonly #connection: NativeConnection;
  /** Since the last request ended. */
  #refusal: TidemarkError | undefined;

  constructor(native: Native, settings: ServiceSettings) {
    const config = {
      ...LOW_LATENCY,
      ...connectionConfig(settings),
      "allow.auto.create.topics": false,
      // An admin request takes its time limit from this.
      "socket.timeout.ms": REQUEST_TIMEOUT_MS,
    };
    this.#native = native;
    this.#connection = new NativeConnection(native, "producer", config, {
      error: (error) => {
        this.#refusal ??= fatalError(error, settings);
      },
    });
  }

  async listOffsets(partitions: readonly TopicPartition[], timeMs: number, isolation: Isolation): Promise<number[]> {
    const times = partitions.map(({ topic, partition }) => ({ topic, partition, offset: timeMs }));
    const topics = [...new Set(partitions.map(({ topic }) => topic))].join(", ");
    const outcomes = await this.#request(`list the offsets of ${topics}`, (handle) =>
      this.#native.listOffsets(handle, times, isolation === "read_committed"),
    );
    return outcomes.map((outcome, index) => {
      if (outcome.code === 0) return outcome.offset;
      throw failure(`list the offsets of ${times[index]?.topic} partition ${times[index]?.partition}`, outcome);
    });
  }

  async describeTopics(topics: readonly string[]): Promise<Map<string, TopicDescription>> {
    const outcomes = await this.#request("describe the topics", (handle) =>
      this.#native.describeTopics(handle, [...new Set(topics)]),
    );
    const described = new Map<string, TopicDescription>();
    for (const outcome of outcomes) {
      const { code, name, idHex, partitions } = outcome;
      if (code === UNKNOWN_TOPIC || code === TOPIC_DENIED) continue;
      if (code !== 0) throw failure(`describe the topic ${name}`, outcome);
      const id = /^0+$/.test(idHex) ? undefined : Buffer.from(idHex, "hex").toString("base64url");
      described.set(name, { id, partitions });
    }
    return described;
  }

  brokerCount(): Promise<number> {
    return this.#request("list the brokers", (handle) => this.#native.countBrokers(handle, REQUEST_TIMEOUT_MS));
  }

  async topicConfig(topic: string, name: string): Promise<string | undefined> {
    const what = `read the configuration of ${topic}`;
    const outcome = await this.#request(what, (handle) => this.#native.readTopicConfig(handle, topic));
    if (outcome.code !== 0) throw failure(what, outcome);
    return outcome.values[name];
  }

  async deleteRecordsBefore(position: Position): Promise<boolean> {
    const what = `delete records of ${position.topic} partition ${position.partition}`;
    const outcome = await this.#request(what, (handle) => this.#native.deleteRecords(handle, [position]));
    if (outcome.code !== 0) throw failure(what, outcome);
    return true;
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  async #request<Result>(what: string, start: (handle: Handle) => Promise<Result>): Promise<Result> {
    try {
      return await this.#connection.call(start);
    } catch (error) {
      // To the request, a refused login is only a timeout.
      throw this.#refusal ?? failure(what, error as Outcome);
    } finally {
      this.#refusal = undefined;
    }
  }
}
