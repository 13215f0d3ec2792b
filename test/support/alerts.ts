import { expect } from "vitest";

/**
 * The highest revisions that are active, in a fixed order. Each alert must count its revisions up from an active 0, with
 * a rising `ingest_ts`, and each revision must say something new. So no record can be missing or come twice.
 */
export function standingAlerts(alerts) {
  const newest = new Map();
  for (const alert of alerts) {
    const key = `${alert.symbol} ${alert.window.size} ${alert.seq} ${alert.name}`;
    const before = newest.get(key) ?? { revision: -1, active: false, ingest_ts: 0 };
    expect(alert.revision, key).toBe(before.revision + 1);
    expect(new Date(alert.ingest_ts) > new Date(before.ingest_ts), `${key} has a later ingest_ts`).toBe(true);
    expect(alert.active !== before.active || (alert.active && alert.close !== before.close), `${key} changes`).toBe(
      true,
    );
    newest.set(key, alert);
  }
  const standing = [...newest].filter(([, { active }]) => active).sort(([a], [b]) => a.localeCompare(b));
  return standing.map(([, { ingest_ts, revision, ...alert }]) => alert);
}
