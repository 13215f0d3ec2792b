// A merge of two shards of which one is far ahead: what it has forgotten must not come back as a wrong value.
import { expect, test } from "vitest";
import { toFrames } from "../../../host/log/frames.js";
import { PartitionedCore } from "../../../host/log/partitioned-core.js";
import { NO_LIMITS } from "../../../host/log/step.js";
import type { Checkpoint } from "../../../host/service/recovery/checkpoint.js";
import { reshard } from "../../../host/service/recovery/reshard.js";
import { type EngineOptions, resolveEngineSettings } from "../../../host/settings/index.js";
import { type MarketEvent, MILLISECOND_NS } from "../../support/events.js";
import { envelope } from "../../support/market.js";

const START_MS = Date.parse("2026-03-02T14:30:00Z");
const NOW_MS = START_MS + 3_600_000;
/** By murmur2 modulo 2. */
const [BEHIND, AHEAD, ALSO_AHEAD] = ["A", "D", "IBM"];

const timeAt = (seconds: number) => BigInt(START_MS + seconds * 1000) * MILLISECOND_NS;
const trade = (symbol: string, seconds: number): MarketEvent => {
  return { kind: "trade", symbol, time: timeAt(seconds), price: 10, size: 1, id: `${seconds}` };
};
const quote = (symbol: string, seconds: number): MarketEvent => {
  return { kind: "quote", symbol, time: timeAt(seconds), bidPrice: 9, bidSize: seconds, askPrice: 11, askSize: 1 };
};

function ingest(core: PartitionedCore, index: number, events: MarketEvent[]): void {
  for (const event of events) {
    const value = Buffer.from(JSON.stringify(envelope(event)));
    const frames = toFrames([{ offset: core.partitions[index].offset, value }]);
    core.apply({ kind: "ingest", index, batch: { frames }, limits: NO_LIMITS, nowMs: NOW_MS });
  }
}

/** Shard 0 gets the events that are behind, and shard 1 those ahead. */
function merged(options: EngineOptions, behind: MarketEvent[], ahead: MarketEvent[]) {
  const settings = resolveEngineSettings({ maxOutOfOrderMs: 0, ...options });
  const sources = [behind, ahead].map((events, shard): Checkpoint => {
    const core = new PartitionedCore(settings, { shard: { index: shard, count: 2 } });
    core.apply({ kind: "add", partition: { topic: "events", kind: "trades", partition: shard, offset: 0 } });
    ingest(core, 0, events);
    expect(core.acceptedEvents).toBe(events.length);
    const lineage = { id: "ab", generation: 1, shards: 2, isJournalled: true, origins: [] };
    return { ...core.save(), lineage, shard, seq: 1, journalOffset: 0, savedAtMs: 0, topicIds: { events: "id" } };
  });
  const checkpoint = reshard(sources, 0, 1);
  // Through a further save, as all of this must outlast a restart.
  const core = new PartitionedCore(settings, {
    restore: new PartitionedCore(settings, { restore: checkpoint }).save(),
  });
  const signals: Record<string, unknown>[] = [];
  const letters: string[] = [];
  core.core.output.onEncoded("signal", "json", (bytes) => {
    for (const line of Buffer.from(bytes).toString().trim().split("\n")) signals.push(JSON.parse(line));
  });
  core.core.output.onReject(({ symbol, reason }) => letters.push(`${symbol} ${reason}`));
  const outline = () =>
    signals.map(({ symbol, seq, revision, is_final }) => {
      return `${symbol} ${Number(seq) - START_MS / 1000} ${is_final ? `r${revision}` : "provisional"}`;
    });
  const end = () => core.apply({ kind: "end", nowMs: NOW_MS });
  return { checkpoint, core, signals, letters, outline, end };
}

test("the merged shard has the lower watermark, both partitions, the topics' ids and the sum of the counts", () => {
  const { checkpoint, core } = merged({}, [trade(BEHIND, 1.5)], [trade(AHEAD, 1.5), trade(AHEAD, 100.5)]);
  expect(core.watermarkNs).toBe(timeAt(1.5));
  expect([core.newestNs(0), core.newestNs(1)]).toEqual([timeAt(1.5), timeAt(100.5)]);
  expect(core.partitions.map(({ offset }) => offset)).toEqual([1, 2]);
  expect(core.core.counts).toMatchObject({ read: 3, accepted: 3, bars: 1, signals: 1 });
  expect(checkpoint.topicIds).toEqual({ events: "id" });
});

test("a trade whose id is forgotten is not counted again, while both symbols still take corrections", () => {
  const { core, letters, outline } = merged(
    { allowedLatenessMs: 5000 },
    [trade(BEHIND, 1.5), trade(BEHIND, 3.5)],
    // The other symbol moves the watermark on, so the ids go while their bars are still held for revision.
    [...[10.5, 20.5, 21.5, 23.5].map((at) => trade(AHEAD, at)), trade(ALSO_AHEAD, 24.5), trade(ALSO_AHEAD, 27.5)],
  );
  ingest(core, 1, [
    trade(AHEAD, 10.5),
    trade(AHEAD, 20.5),
    trade(AHEAD, 21.5),
    trade(AHEAD, 23.5),
    trade(AHEAD, 23.25),
  ]);
  ingest(core, 0, [trade(BEHIND, 1.5), trade(BEHIND, 1.25)]);
  expect(letters).toEqual([`${AHEAD} late`, `${AHEAD} late`, `${AHEAD} late`]);
  expect(core.core.counts.duplicate).toBe(2);
  expect(outline()).toEqual([`${AHEAD} 23 r1`, `${BEHIND} 1 r1`]);
});

test("a late quote does not stand in for one that is forgotten", () => {
  const { core, signals, end } = merged(
    { maxDriftMs: 5000, quoteStaleAfterMs: 0 },
    [trade(BEHIND, 1.5)],
    [quote(AHEAD, 12), quote(AHEAD, 20), quote(AHEAD, 100), quote(AHEAD, 101)],
  );
  ingest(core, 1, [quote(AHEAD, 10), trade(AHEAD, 15.5), trade(AHEAD, 25.5)]);
  end();
  const ahead = signals.filter(({ symbol }) => symbol === AHEAD);
  expect(ahead).toMatchObject([{ imbalance: null }, { imbalance: { bid_sz: 20 } }]);
});

test("a bar of a symbol that is forgotten is not published again, while the backlog of the other is not late", () => {
  const { core, letters, outline, end } = merged(
    { symbolTtlMs: 60_000 },
    [trade(BEHIND, 1.5)],
    [trade(AHEAD, 10.5), trade(ALSO_AHEAD, 500.5)],
  );
  ingest(core, 1, [trade(AHEAD, 10.25)]);
  ingest(core, 0, [trade(BEHIND, 10.25)]);
  end();
  expect(letters).toEqual([`${AHEAD} late`]);
  expect(outline()).toEqual([`${BEHIND} 1 r0`, `${BEHIND} 10 r0`, `${ALSO_AHEAD} 500 r0`]);
});

test("a window of the shard that is behind still gets its provisional result", () => {
  const { core, outline } = merged(
    { emit: "close", maxOutOfOrderMs: 2000 },
    [trade(BEHIND, 1.5)],
    [trade(AHEAD, 100.5)],
  );
  ingest(core, 0, [trade(BEHIND, 2.25)]);
  expect(outline()).toEqual([`${BEHIND} 1 provisional`]);
});

test("a forming activity bar, its waiting trades and the day move with their symbol", () => {
  const { core, signals, end } = merged(
    { timeframes: "1d,tick(3)" },
    [trade(BEHIND, 1.5), trade(BEHIND, 2.5)],
    [trade(AHEAD, 1.5), trade(AHEAD, 100.5)],
  );
  ingest(core, 0, [trade(BEHIND, 3.5)]);
  ingest(core, 1, [trade(AHEAD, 101.5)]);
  end();
  const spans = signals.map(({ symbol, window }) => [
    symbol,
    window.size,
    Date.parse(window.end) - Date.parse(window.start),
  ]);
  expect(spans.slice(0, 2)).toEqual([
    [BEHIND, "tick(3)", 2000],
    [AHEAD, "tick(3)", 100_000],
  ]);
  expect(spans.slice(2).map(([, size]) => size)).toEqual(["P1D", "P1D"]);
});
