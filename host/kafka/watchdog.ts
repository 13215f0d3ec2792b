// librdkafka forgets all its brokers when one reply lists none, as that of a broker does which has just lost its
// registration. It may then never dial again. Only a new client helps.
import type { Logger } from "../observe/logger.js";
import { SECOND_MS } from "../time.js";

/** After this many new clients in a row have done no better, the cause is taken to lie in the process. */
const MAX_FUTILE_REPLACEMENTS = 2;
/** Far above the timeout of any call, with room for the wait for one of node-rdkafka's threads. */
const HANG_MS = 120_000;

/** What the watchdog knows of one client, and of those that replace it. */
export interface ClientRecord {
  /** Replacements since the client last made progress. */
  readonly replacements: number;
  /** Call this only when the brokers are known to be reachable. */
  replaced(cause: string): void;
  /** The client has made progress, or the brokers are to blame, or it is closed. */
  clear(): void;
  /** Counts as a hang if the work does not end. */
  timed<Result>(work: Promise<Result>): Promise<Result>;
}

/** Collects the replacements of a process's Kafka clients, and says when they do not help. */
export class Watchdog {
  /** Since the start of the process. */
  replacements = 0;
  readonly #logger: Logger;
  readonly #futile = new Map<ClientRecord, string>();
  readonly #pending = new Set<{ name: string; startedMs: number }>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** Why only a restart can help. An outage of the brokers is no such reason. */
  get whyNotAlive(): string | undefined {
    const hung = [...this.#pending].find(({ startedMs }) => performance.now() - startedMs > HANG_MS);
    if (hung) return `a call to Kafka's ${hung.name} client has hung for over ${HANG_MS / SECOND_MS} s`;
    const [name] = this.#futile.values();
    return name && `the brokers respond, but each new ${name} client gets stuck too`;
  }

  watch(name: string): ClientRecord {
    const record = {
      replacements: 0,
      replaced: (cause: string): void => {
        this.replacements++;
        if (++record.replacements > MAX_FUTILE_REPLACEMENTS) this.#futile.set(record, name);
        this.#logger.warn({ client: name, cause, inRow: record.replacements }, "a stuck Kafka client is replaced");
      },
      clear: (): void => {
        record.replacements = 0;
        this.#futile.delete(record);
      },
      timed: <Result>(work: Promise<Result>): Promise<Result> => {
        const pending = { name, startedMs: performance.now() };
        this.#pending.add(pending);
        return work.finally(() => this.#pending.delete(pending));
      },
    };
    return record;
  }
}
