import type { KafkaConsumer, TopicPartitionOffset } from "node-rdkafka";
import type { ServiceSettings } from "../settings/service.js";
import type { Isolation } from "./admin/client.js";
import { ClientKeeper } from "./client-keeper.js";
import { GroupMember, type LeaseEvents } from "./group-member.js";
import type { Kafka } from "./library.js";
import type { Offsets } from "./offsets.js";
import type { Watchdog } from "./watchdog.js";

/**
 * This process in the consumer group. The group subscribes to the journal topic only as a lease: whoever is assigned
 * its partition runs the shard of that number. A client that gets stuck is replaced, which revokes all shards.
 */
export class Group {
  readonly watchdog: Watchdog;
  readonly #keeper: ClientKeeper<GroupMember>;
  #events: LeaseEvents | undefined;

  private constructor(first: GroupMember, open: () => Promise<GroupMember>, watchdog: Watchdog) {
    this.watchdog = watchdog;
    this.#keeper = new ClientKeeper(first, {
      record: watchdog.watch("group"),
      open,
      onReplaced: (old) => {
        old.resign();
        if (this.#events) this.#keeper.current.join(this.#events);
      },
    });
  }

  /** `isolation` decides where `offsets` sees a partition's end. */
  static async connect(
    kafka: Kafka,
    settings: ServiceSettings,
    watchdog: Watchdog,
    isolation: Isolation = "read_committed",
  ): Promise<Group> {
    const open = () => GroupMember.connect(kafka, settings, isolation);
    return new Group(await open(), open, watchdog);
  }

  /** Keep it no longer than a shard is assigned. */
  get consumer(): KafkaConsumer {
    return this.#keeper.current.consumer;
  }

  /** Keep it no longer than a shard is assigned. */
  get offsets(): Offsets {
    return this.#keeper.current.offsets;
  }

  /** A process that is cut off has no shard, and must not pass for a standby. */
  get whyNotReady(): string | undefined {
    const { outageCause, current } = this.#keeper;
    if (outageCause !== undefined) return `waiting for Kafka (${outageCause})`;
    return current.hasJoined ? undefined : "joining the consumer group";
  }

  join(events: LeaseEvents): void {
    this.#events = events;
    this.#keeper.current.join(events);
  }

  /** Does not wait for the response, because a lost commit only means that more is read again. */
  commit(positions: readonly TopicPartitionOffset[]): void {
    if (this.consumer.isConnected()) this.consumer.commit([...positions]);
  }

  /**
   * Proves that this process still owns the shard, by committing an offset of its journal. The coordinator accepts a
   * commit only from a current member of the group.
   */
  confirm(shard: number, journalOffset: number): Promise<void> {
    return this.#keeper.current.confirm(shard, journalOffset);
  }

  /** Leaves the group, so that a standby takes over at once. No transaction may be under way. */
  close(): Promise<void> {
    return this.#keeper.close();
  }
}
