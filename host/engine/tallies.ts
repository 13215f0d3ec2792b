// The core's counts for operators: outcomes by kind of event, corrections, and how far out of order trades come.
import { Control, Kind, NEED_BUCKETS, OUTCOME_CELLS, Tally } from "../../assembly/layout.js";
import { REJECT_REASONS } from "./records.js";
import type { Wasm } from "./wasm.js";

const KINDS = { trade: [Kind.Trade], quote: [Kind.Quote], bar: [Kind.Bar], other: [Kind.Unknown, Kind.Ignored] };
const OUTCOMES: [string, number][] = [
  ["accepted", Control.Accepted],
  ["duplicate", Control.Duplicate],
  ["ignored", Control.Ignored],
  ...REJECT_REASONS.map((reason, index): [string, number] => [reason, Control.Rejected + index]),
];
const SHOWN_TOLERANCES_MS = [0, 10, 50, 100, 250, 500, 1000, 2000, 5000, 10_000, 30_000, 60_000];

export interface ToleranceAdvice {
  trades: number;
  /** Upper bounds: a trade behind the watermark still counts while its symbol has no final bar as new. */
  late_shares: { tolerance_ms: number; share: number }[];
  /** The smallest tolerances that keep 99.9% of the trades, and all of them. */
  keeps_999_ms: number;
  keeps_all_ms: number;
}

/** Alert records that are active, and those that take one back. */
export interface AlertCounts {
  alerts: number;
  retractions: number;
}

function bucketLimitMs(bucket: number): number {
  const decades = Math.max(0, Math.ceil((bucket - 100) / 90));
  return bucket === NEED_BUCKETS - 1 ? Number.POSITIVE_INFINITY : (bucket - 90 * decades) * 10 ** decades;
}

export class Tallies {
  readonly #cells: Float64Array;

  constructor(cells: Float64Array = new Float64Array(Tally.Cells)) {
    this.#cells = cells;
  }

  /** A view of what the core has counted since the last `take`. */
  static peek(wasm: Wasm): Tallies {
    return new Tallies(new Float64Array(wasm.bytes.buffer, wasm.exports.talliesAddress.value, Tally.Cells));
  }

  /** Returns what the core has counted since the last call. */
  static take(wasm: Wasm): Tallies {
    const cells = Tallies.peek(wasm).#cells;
    const taken = new Tallies(cells.slice());
    cells.fill(0);
    return taken;
  }

  add(other: Tallies): void {
    for (const [index, value] of other.#cells.entries()) {
      this.#cells[index] =
        index === Tally.GreatestNeedMs ? Math.max(this.cell(index), value) : this.cell(index) + value;
    }
  }

  cell(index: number): number {
    return this.#cells[index] ?? 0;
  }

  get alerts(): AlertCounts {
    return { alerts: this.cell(Tally.Alerts), retractions: this.cell(Tally.Retractions) };
  }

  get outcomes(): { kind: string; outcome: string; count: number }[] {
    return Object.entries(KINDS).flatMap(([kind, codes]) =>
      OUTCOMES.map(([outcome, cell]) => {
        const counts = codes.map((code) => this.cell(Tally.Outcomes + code * OUTCOME_CELLS + cell - Control.Accepted));
        return { kind, outcome, count: counts.reduce((sum, count) => sum + count) };
      }),
    );
  }

  /** Events of any kind, unless one is named. */
  count(outcomes: readonly string[], kind?: keyof typeof KINDS): number {
    const counted = this.outcomes.filter(
      (each) => outcomes.includes(each.outcome) && each.kind === (kind ?? each.kind),
    );
    return counted.reduce((sum, { count }) => sum + count, 0);
  }

  /** Null before the first trade. */
  advise(currentMs: number): ToleranceAdvice | null {
    const trades = this.count(["accepted", "late"], "trade");
    if (trades === 0) return null;
    const needs = Array.from(this.#cells.subarray(Tally.Needs, Tally.Needs + NEED_BUCKETS), (count, bucket) => {
      return { limitMs: bucketLimitMs(bucket), count };
    }).filter(({ count }) => count > 0);
    const lateAt = (toleranceMs: number) =>
      toleranceMs >= allMs
        ? 0
        : needs.reduce((sum, { limitMs, count }) => sum + (limitMs > toleranceMs ? count : 0), 0);
    const allMs = this.cell(Tally.GreatestNeedMs);
    const mostMs = [0, ...needs.map(({ limitMs }) => limitMs)].find((limitMs) => lateAt(limitMs) * 1000 <= trades);
    const tolerancesMs = [...new Set([...SHOWN_TOLERANCES_MS, currentMs])].sort((a, b) => a - b);
    return {
      trades,
      late_shares: tolerancesMs.map((tolerance_ms) => ({ tolerance_ms, share: lateAt(tolerance_ms) / trades })),
      keeps_999_ms: Math.min(allMs, mostMs ?? allMs),
      keeps_all_ms: allMs,
    };
  }
}
