import type { DeadLetter } from "../engine/records.js";
import type { Logger } from "./logger.js";

const LINES_PER_PERIOD = 3;
const PERIOD_MS = 10_000;

/** Logs the first few rejected events of each reason in a period, and says how many were left out. Never their text. */
export class RejectLog {
  readonly #logger: Logger;
  readonly #reasons = new Map<string, { sinceMs: number; lines: number; leftOut: number }>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  add({ reason, message, symbol, topic, partition, offset, event_ts, watermark, correlation_id }: DeadLetter): void {
    const seen = this.#reasons.get(reason) ?? { sinceMs: performance.now(), lines: 0, leftOut: 0 };
    this.#reasons.set(reason, seen);
    if (performance.now() - seen.sinceMs >= PERIOD_MS) Object.assign(seen, { sinceMs: performance.now(), lines: 0 });
    if (++seen.lines > LINES_PER_PERIOD) {
      seen.leftOut++;
      return;
    }
    const lag_ms = event_ts && watermark ? Date.parse(watermark) - Date.parse(event_ts) : null;
    const event = { symbol, channel: topic, partition, offset, event_ts, watermark, lag_ms, correlation_id };
    this.#logger.warn({ reason, cause: message, ...event, left_out: seen.leftOut }, "event rejected");
    seen.leftOut = 0;
  }
}
