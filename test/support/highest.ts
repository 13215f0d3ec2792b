import type { Bar, Signal } from "../../host/index.js";
import { toRows } from "./compare.js";
import type { Outcome } from "./play.js";

/** The last revision of each final of one timeframe, in the oracle's order. Revisions must count up from 0. */
function highest<Record extends Bar | Signal>(records: readonly Record[], size: string): Record[] {
  const newest = new Map<string, Record>();
  for (const record of records.filter(({ is_final, window }) => is_final && window.size === size)) {
    const key = `${record.symbol} ${record.seq}`;
    const before = newest.get(key);
    const isLater = before === undefined || Date.parse(record.ingest_ts) > Date.parse(before.ingest_ts);
    if (record.revision !== (before?.revision ?? -1) + 1 || !isLater)
      throw new Error(`${key}: revision ${record.revision} is out of turn`);
    newest.set(key, record);
  }
  return [...newest.values()].sort(
    (a, b) => a.seq - b.seq || Buffer.compare(Buffer.from(a.symbol), Buffer.from(b.symbol)),
  );
}

export function highestRows({ bars, signals }: Outcome, size: string) {
  return toRows({ bars: highest(bars, size), signals: highest(signals, size) });
}
