import { TidemarkError } from "../../errors.js";
import { OffsetGoneError } from "../../log/offset-gone.js";
import type { Position } from "../../log/ports.js";
import type { Logger } from "../../observe/logger.js";
import type { ServiceSettings } from "../../settings/service.js";
import { fatalError } from "../fatal-errors.js";
import type { NativeError } from "../native.js";

/** librdkafka's error codes. */
export enum ReadCode {
  BadMessage = -199,
  BadCompression = -198,
  NotImplemented = -170,
  Fatal = -150,
  OutOfRange = -140,
}

/** After one of these errors, librdkafka either skips the batch or fetches it again for ever. */
function isUnreadable(code: number): boolean {
  return code === ReadCode.BadMessage || code === ReadCode.BadCompression || code === ReadCode.NotImplemented;
}

const WARNING_INTERVAL_MS = 10_000;

function place({ topic, partition, offset }: Position): string {
  return `${topic} partition ${partition} offset ${offset}`;
}

/** Sorts a reader's errors into fatal ones, which end it, and transient ones, from which librdkafka recovers. */
export class ReadErrors {
  readonly #settings: ServiceSettings;
  readonly #logger: Logger;
  readonly #wake: () => void;
  #failure: unknown;
  #warnedMs = Number.NEGATIVE_INFINITY;

  constructor(settings: ServiceSettings, logger: Logger, wake: () => void) {
    this.#settings = settings;
    this.#logger = logger;
    this.#wake = wake;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  throwIfFailed(): void {
    if (this.hasFailed) throw this.#failure;
  }

  fail(error: unknown): void {
    this.#failure ??= error;
    this.#wake();
  }

  failAsGone(position: Position): void {
    this.fail(new OffsetGoneError(position));
  }

  /** `position` is how far the affected partition has been read, if that is known. */
  report(error: NativeError, position?: Position): void {
    const fatal = fatalError(error, this.#settings);
    if (error.code === ReadCode.OutOfRange && position) this.failAsGone(position);
    else if (isUnreadable(error.code)) {
      const input = position ? `the input at ${place(position)}` : "a batch of input";
      const fix = /\bCRC32/.test(error.message)
        ? "the batch is damaged; if it stays so, make another replica the partition's leader"
        : "check that node-rdkafka was built with the producer's compression codec";
      this.fail(new TidemarkError(`${input} cannot be read (${error.message}): ${fix}`));
    } else if (fatal) this.fail(fatal);
    else if (error.code === ReadCode.Fatal) this.fail(new Error(error.message));
    else if (performance.now() - this.#warnedMs >= WARNING_INTERVAL_MS) {
      this.#warnedMs = performance.now();
      this.#logger.warn({ cause: error.message }, "reading input is interrupted; retrying");
    }
  }
}
