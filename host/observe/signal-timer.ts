import { Column, ResultFlag } from "../../assembly/layout.js";
import type { ResultRows } from "../engine/result-rows.js";
import type { Metrics } from "./metrics.js";

/** In a backlog a transaction holds thousands of closings, and a sample says as much. */
const MAX_CLOSINGS = 64;

/** Times each closing of windows on its way out. All signals of one closing travel together, so it counts once. */
export class SignalTimer {
  readonly #metrics: Metrics;
  readonly #toleranceMs: number;
  #closings: { endMs: number; computedMs: number }[] = [];

  constructor(metrics: Metrics, toleranceMs: number) {
    this.#metrics = metrics;
    this.#toleranceMs = toleranceMs;
  }

  add(rows: ResultRows): void {
    const closings = this.#closings;
    for (let row = 0; row < rows.length && closings.length < MAX_CLOSINGS; row++) {
      const endMs = rows.value(Column.StartMs, row) + rows.value(Column.SizeMs, row);
      if (endMs === closings.at(-1)?.endMs || rows.value(Column.SignalRevision, row) > 0) continue;
      if (rows.has(ResultFlag.Final, row) && rows.has(ResultFlag.HasBar, row))
        closings.push({ endMs, computedMs: Date.now() });
    }
  }

  /** Call the answer when what was added until now is out. */
  start(): () => void {
    const [closings, metrics, startedMs] = [this.#closings.splice(0), this.#metrics, Date.now()];
    return () => {
      const nowMs = Date.now();
      metrics.observe("transaction_seconds", nowMs - startedMs);
      for (const { endMs, computedMs } of closings) {
        metrics.observe("event_to_signal_seconds", nowMs - endMs);
        metrics.observe("signal_stage_seconds", computedMs - endMs - this.#toleranceMs, { stage: "watermark" });
        metrics.observe("signal_stage_seconds", startedMs - computedMs, { stage: "queue" });
        metrics.observe("signal_stage_seconds", nowMs - startedMs, { stage: "commit" });
      }
    };
  }
}
