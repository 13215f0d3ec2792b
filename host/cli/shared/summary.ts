// The summary that a command prints at its end: how much was read, how fast, and what was rejected.
import type { Counts, DeadLetter } from "../../engine/records.js";
import type { AlertCounts, ToleranceAdvice } from "../../engine/tallies.js";
import { SECOND_MS } from "../../time.js";
import { counted, grouped, tell } from "./terminal.js";

const SAMPLES_PER_REASON = 3;

export function describeReject({ file, line, message }: DeadLetter): string {
  return `${file}${line === undefined ? "" : `:${line}`}: ${message}`;
}

/** Counts rejects by reason, and keeps the first few of each. */
export class RejectSamples {
  readonly #reasons = new Map<string, { count: number; samples: string[] }>();

  add(letter: DeadLetter): void {
    const seen = this.#reasons.get(letter.reason) ?? { count: 0, samples: [] };
    this.#reasons.set(letter.reason, seen);
    if (seen.count++ < SAMPLES_PER_REASON) seen.samples.push(describeReject(letter));
  }

  get byReason(): { reason: string; count: number; samples: string[] }[] {
    return [...this.#reasons].map(([reason, seen]) => ({ reason, ...seen }));
  }

  tell(): void {
    for (const { reason, count, samples } of this.byReason) {
      tell(`Rejected as ${reason}: ${grouped(count)}`);
      for (const sample of samples) tell(`  ${sample}`);
      if (count > samples.length) tell(`  and ${grouped(count - samples.length)} more`);
    }
  }
}

export function tellAdvice(advice: ToleranceAdvice | null, toleranceMs: number): void {
  if (advice === null) return;
  const { trades, late_shares: shares, keeps_999_ms: mostMs, keeps_all_ms: allMs } = advice;
  const percent = (share: number) => `${Number((100 * share).toPrecision(2))}%`;
  const late = shares
    .filter(({ share }) => share > 0)
    .map((each) => `${percent(each.share)} at ${each.tolerance_ms} ms`);
  tell(
    `Tolerance (--max-out-of-order-ms, now ${toleranceMs}): ${mostMs} keeps 99.9% of ${counted(trades, "trade")}, ${allMs} keeps all`,
  );
  if (late.length > 0) tell(`  late, at most: ${late.join(", ")}`);
}

export function pace(events: number, elapsedMs: number): string {
  return `in ${(elapsedMs / SECOND_MS).toFixed(2)} s, ${grouped((events * SECOND_MS) / elapsedMs)} events/s`;
}

export function tellSummary(
  counts: Counts,
  alerts: AlertCounts | undefined,
  samples: RejectSamples,
  elapsedMs: number,
  note: string,
): void {
  const { read, accepted, duplicate, ignored, bars, signals } = counts;
  const rejected = Object.values(counts.rejected).reduce((sum, count) => sum + count, 0);
  const outcomes = Object.entries({ accepted, duplicate, ignored, rejected });
  tell(`Read ${counted(read, "event")} ${pace(read, elapsedMs)}${note}`);
  tell(`  ${outcomes.map(([outcome, count]) => `${grouped(count)} ${outcome}`).join(", ")}`);
  const results = [counted(bars, "bar"), counted(signals, "signal")];
  if (alerts) results.push(counted(alerts.alerts, "alert"));
  if (alerts?.retractions) results.push(counted(alerts.retractions, "retraction"));
  tell(`  ${results.join(", ")}`);
  samples.tell();
}
