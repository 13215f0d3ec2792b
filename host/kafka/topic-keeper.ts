import { setTimeout as sleep } from "node:timers/promises";
import { TidemarkError } from "../errors.js";
import type { Logger } from "../observe/logger.js";
import type { ServiceSettings } from "../settings/service.js";
import type { Admin } from "./admin/admin.js";
import type { Kafka } from "./library.js";
import { createRecreatableTopic, recreatableTopics } from "./own-topics.js";

const INTERVAL_MS = 1000;
/** One broker's metadata may lag, so a topic counts as deleted only when it is missing this often in a row. */
const MISSES = 3;

interface Options {
  kafka: Kafka;
  admin: Admin;
  settings: ServiceSettings;
  logger: Logger;
  failed(error: TidemarkError): void;
}

/**
 * Creates a deleted topic of dead letters or alerts again, and stops the process when the journal is deleted. No shard
 * can do the latter, because the group takes every shard away with the journal's partitions.
 */
export class TopicKeeper {
  readonly #options: Options;
  readonly #stop = new AbortController();
  readonly #running: Promise<void>;
  #journalId: string | undefined;
  #journalMisses = 0;
  readonly #misses = new Map<string, number>();

  constructor(options: Options) {
    this.#options = options;
    this.#running = this.#run();
  }

  close(): Promise<void> {
    this.#stop.abort();
    return this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      try {
        await this.#check();
      } catch (error) {
        // An outage is reported by those whom it holds up.
        if (error instanceof TidemarkError) return this.#options.failed(error);
      }
      await sleep(INTERVAL_MS, undefined, { signal }).catch(() => {});
    }
  }

  async #check(): Promise<void> {
    const { kafka, admin, settings, logger } = this.#options;
    const { journalTopic, dlqTopic } = settings;
    const described = await admin.describeTopics([journalTopic, ...recreatableTopics(settings)]);
    const journal = described.get(journalTopic);
    this.#journalId ??= journal?.id;
    this.#journalMisses = journal && journal.id === this.#journalId ? 0 : this.#journalMisses + 1;
    if (this.#journalMisses >= MISSES) {
      throw new TidemarkError(
        `the journal ${journalTopic} (TA_JOURNAL_TOPIC) was deleted while the service ran, or an ACL now hides it: the next start creates it, and says whether the state can be recovered`,
      );
    }
    for (const topic of recreatableTopics(settings)) {
      const misses = described.has(topic) ? 0 : (this.#misses.get(topic) ?? 0) + 1;
      this.#misses.set(topic, misses);
      if (misses < MISSES) continue;
      logger.warn(
        { topic },
        `the ${topic === dlqTopic ? "dead-letter" : "alerts"} topic was deleted, and is created again`,
      );
      await createRecreatableTopic(kafka, admin, settings, topic);
      this.#misses.delete(topic);
    }
  }
}
