import type { KafkaConsumer, LibrdKafkaError, TopicPartition, TopicPartitionOffset } from "node-rdkafka";
import type { TidemarkError } from "../errors.js";
import { Alarm } from "../log/alarm.js";
import { systemClock } from "../log/clock.js";
import type { ServiceSettings } from "../settings/service.js";
import type { Isolation } from "./admin/client.js";
import { call, disconnect, REQUEST_TIMEOUT_MS } from "./calls.js";
import { connectionConfig, LOW_LATENCY } from "./config.js";
import { connectOrRelease } from "./connect-or-release.js";
import { fatalError } from "./fatal-errors.js";
import type { Kafka } from "./library.js";
import { Offsets } from "./offsets.js";

const POLL_MS = 50;
/** While the response to a confirmation is awaited, which only a poll delivers. */
const EAGER_POLL_MS = 2;
const END_OFFSET = -1;

export interface LeaseEvents {
  assigned(shard: number): void;
  revoked(shard: number): void;
  failed(error: TidemarkError): void;
}

/** node-rdkafka locks a client against closing during its other calls, but would free it under `committed`. */
class ClosableOffsets extends Offsets {
  readonly #calls = new Set<Promise<unknown>>();
  #isClosed = false;

  override async committed(partitions: readonly TopicPartition[]): Promise<number[]> {
    if (this.#isClosed) throw new Error("the group's client is closed");
    const asking = super.committed(partitions);
    this.#calls.add(asking);
    return asking.finally(() => this.#calls.delete(asking));
  }

  async settle(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#calls);
  }
}

/** One client's membership of the consumer group. */
export class GroupMember {
  readonly consumer: KafkaConsumer;
  readonly offsets: ClosableOffsets;
  /** Whether the group has sent an assignment or a revocation since `join`. */
  hasJoined = false;
  readonly #settings: ServiceSettings;
  readonly #owned = new Set<number>();
  readonly #confirmations = new Map<number, (error: Error | LibrdKafkaError | null) => void>();
  readonly #lastConfirms = new Map<number, Promise<void>>();
  readonly #alarm = new Alarm(systemClock);
  #events: LeaseEvents | undefined;
  #polling: Promise<void> | undefined;

  private constructor(kafka: Kafka, settings: ServiceSettings, isolation: Isolation) {
    this.#settings = settings;
    this.consumer = new kafka.KafkaConsumer(
      {
        // The least that brokers allow by default. It is most of the time that a takeover after a crash needs.
        "session.timeout.ms": 6000,
        // A standby learns that the owner has left only from the response to a heartbeat.
        "heartbeat.interval.ms": 100,
        ...LOW_LATENCY,
        ...connectionConfig(settings),
        "group.id": settings.groupId,
        "enable.auto.commit": false,
        "isolation.level": isolation,
        // Only the shards that move are interrupted.
        "partition.assignment.strategy": "cooperative-sticky",
        rebalance_cb: (event: LibrdKafkaError, partitions: TopicPartition[]) =>
          this.#rebalance(event.code === kafka.CODES.ERRORS.ERR__ASSIGN_PARTITIONS, partitions),
        offset_commit_cb: (error: LibrdKafkaError | null, offsets: TopicPartitionOffset[]) => {
          const lease = offsets.find(({ topic }) => topic === settings.journalTopic);
          if (lease) this.#confirmations.get(lease.partition)?.(error);
        },
      },
      {},
    );
    // A waiting call would hold one of the four threads that all of node-rdkafka's calls share.
    this.consumer.setDefaultConsumeTimeout(0);
    this.offsets = new ClosableOffsets(this.consumer);
  }

  static async connect(kafka: Kafka, settings: ServiceSettings, isolation: Isolation): Promise<GroupMember> {
    const member = new GroupMember(kafka, settings, isolation);
    await connectOrRelease(kafka, member.consumer, settings.tradesTopic, settings);
    return member;
  }

  join(events: LeaseEvents): void {
    this.#events = events;
    // A password or certificate that is refused later on shows only in the client's log.
    this.consumer.on("event.log", (line) => this.#report(line));
    this.consumer.subscribe([this.#settings.journalTopic]);
    this.#polling = this.#poll();
  }

  /** Asks the group's coordinator and a partition's leader, because either connection can be lost alone. */
  async ping(): Promise<void> {
    const partitions = [{ topic: this.#settings.tradesTopic, partition: 0 }];
    await this.offsets.committed(partitions);
    await this.offsets.ends(partitions);
  }

  confirm(shard: number, journalOffset: number): Promise<void> {
    // One at a time, because a response does not say which request it belongs to.
    const next = () => this.#confirmNow(shard, journalOffset);
    const confirming = this.#lastConfirms.get(shard)?.then(next, next) ?? next();
    this.#lastConfirms.set(shard, confirming);
    return confirming;
  }

  /** Revokes all shards, without waiting for a group that cannot be heard. */
  resign(): void {
    for (const shard of this.#owned) this.#events?.revoked(shard);
    this.#owned.clear();
    this.#events = undefined;
  }

  async close(): Promise<void> {
    this.#events = undefined;
    this.#alarm.wake();
    await Promise.all([this.#polling, this.offsets.settle()]);
    await disconnect(this.consumer);
  }

  async #confirmNow(shard: number, journalOffset: number): Promise<void> {
    let timeout: NodeJS.Timeout | undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        timeout = setTimeout(
          () => reject(new Error("the group's coordinator did not respond")),
          REQUEST_TIMEOUT_MS,
        ).unref();
        this.#confirmations.set(shard, (error) => (error ? reject(error) : resolve()));
        this.consumer.commit({ topic: this.#settings.journalTopic, partition: shard, offset: journalOffset });
        this.#alarm.wake();
      });
    } finally {
      clearTimeout(timeout);
      this.#confirmations.delete(shard);
    }
    if (!this.#owned.has(shard)) throw new Error("the shard is no longer assigned to this process");
  }

  #rebalance(isAssignment: boolean, partitions: TopicPartition[]): void {
    this.hasJoined = true;
    const shards = partitions.map(({ partition }) => partition).filter((shard) => shard < this.#settings.shards);
    try {
      if (isAssignment) {
        this.consumer.incrementalAssign(partitions.map((partition) => ({ ...partition, offset: END_OFFSET })));
        this.consumer.pause(partitions);
      } else {
        this.consumer.incrementalUnassign(partitions);
      }
    } catch {
      // These calls throw only while the consumer is closing, which gives up all partitions anyway.
    }
    for (const shard of shards) {
      this.#owned[isAssignment ? "add" : "delete"](shard);
      this.#events?.[isAssignment ? "assigned" : "revoked"](shard);
    }
  }

  #report(error: unknown): void {
    const fatal = fatalError(error, this.#settings);
    if (fatal) this.#events?.failed(fatal);
  }

  async #poll(): Promise<void> {
    while (this.#events) {
      // librdkafka sends a heartbeat only when its main thread wakes, which left alone is once a second. An empty
      // commit wakes it, and goes to no broker.
      if (this.#owned.size < this.#settings.shards) this.consumer.commit([]);
      await call<unknown>((done) => this.consumer.consume(1, done)).catch((error) => this.#report(error));
      await this.#alarm.sleep(this.#confirmations.size > 0 ? EAGER_POLL_MS : POLL_MS);
    }
  }
}
