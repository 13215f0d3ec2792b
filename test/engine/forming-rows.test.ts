import { describe, expect, test } from "vitest";
import { Column, ResultFlag } from "../../assembly/layout.js";
import { Core } from "../../host/engine/core.js";
import { RecordBuilder } from "../../host/engine/record-builder.js";
import type { ResultRows } from "../../host/engine/result-rows.js";
import { Tallies } from "../../host/engine/tallies.js";
import { type EngineOptions, resolveEngineSettings } from "../../host/settings/index.js";
import type { MarketEvent } from "../support/events.js";
import { delayed, envelope, randomMarket } from "../support/market.js";
import { inputBar, line, NOW_MS, quote, trade } from "../support/play.js";
import { Random, seeds } from "../support/random.js";

function open(options: EngineOptions) {
  const core = new Core(resolveEngineSettings(options), { now: () => NOW_MS });
  const input = core.openInput({ format: "json" });
  const ingest = (events: MarketEvent[]) => {
    input.push(Buffer.from(events.map((event) => line(envelope(event))).join("")));
    core.run(() => input.apply());
  };
  return { core, ingest };
}

/** Keeps the last bar and signal of each window, as a chart does. */
function chart() {
  const builder = new RecordBuilder();
  const windows = new Map<string, string>();
  const read = (rows: ResultRows) => {
    for (let row = 0; row < rows.length; row++) {
      const timeframe = `${rows.value(Column.SizeMs, row)} ${rows.has(ResultFlag.FromInputBar, row)}`;
      const records = [builder.bar(rows, row), builder.signal(rows, row)];
      windows.set(`${rows.symbol(row)} ${timeframe} ${rows.value(Column.Seq, row)}`, JSON.stringify(records));
    }
  };
  return { windows, read };
}

/** Returns a function that takes all that the engine's user could have seen since the last call. */
function observe(core: Core) {
  const seen: string[] = [];
  core.output.onEncoded("bar", "csv", (bytes) => seen.push(Buffer.from(bytes).toString()));
  core.output.onEncoded("signal", "json", (bytes) => seen.push(Buffer.from(bytes).toString()));
  core.output.onRows((rows) => seen.push(String(rows.column(Column.Close).subarray(0, rows.length))));
  core.output.onReject((letter) => seen.push(JSON.stringify(letter)));
  return () => {
    const tallies = Tallies.take(core.wasm);
    return {
      seen: seen.splice(0),
      counts: core.counts,
      tallies: [tallies.outcomes, tallies.advise(0)],
      nextPreviewNs: core.wasm.exports.nextPreviewNs(),
      snapshot: Buffer.from(core.save().core).toString("base64"),
    };
  };
}

function randomCase(seed: number) {
  const random = new Random(seed);
  const options = {
    timeframes: random.pick(["1s", "1s,10s,1m"]),
    allowedLatenessMs: seed % 2 ? 6000 : 0,
    symbolTtlMs: seed % 3 ? 300_000 : 0,
    indicators: "sma(3),atr(5)",
  };
  const market = randomMarket(random, 1500);
  const bars = market
    .filter(() => random.chance(0.02))
    .map(({ symbol, time }) => inputBar(symbol, 0, 2, 5, { time: time - (time % 60_000_000_000n) }));
  const events = delayed(random, [...market, ...bars], random.pick([1900, 12_000]));
  const batches: MarketEvent[][] = [];
  while (events.length > 0) batches.push(events.splice(0, 1 + random.below(random.pick([3, 60]))));
  return { options, batches };
}

describe.each(["final", "close", "tick"] as const)("a reader of forming rows, with emit %s", (emit) => {
  test.each(seeds(6))("has a tick engine's last row for each window after each batch, seed %i", (seed) => {
    const { options, batches } = randomCase(seed);
    // A symbol whose preview is pending cannot expire, so `emit` itself can shift an expiry within a batch.
    const engine = open({ ...options, symbolTtlMs: 0, emit });
    const tick = open({ ...options, symbolTtlMs: 0, emit: "tick" });
    const [actual, expected] = [chart(), chart()];
    engine.core.output.onFormingRows(actual.read);
    tick.core.output.onRows(expected.read);
    for (const batch of batches) {
      engine.ingest(batch);
      tick.ingest(batch);
      expect(actual.windows.size).toBe(expected.windows.size);
      for (const [key, row] of expected.windows) {
        if (actual.windows.get(key) !== row) expect(actual.windows.get(key), key).toBe(row);
      }
    }
    expect([...actual.windows.values()].join()).toContain('"is_final":false');
  });

  test.each(seeds(6))("changes nothing for the engine's user, seed %i", (seed) => {
    const { options, batches } = randomCase(seed);
    const [engine, plain] = [open({ ...options, emit }), open({ ...options, emit })];
    const [actual, expected] = [observe(engine.core), observe(plain.core)];
    engine.core.output.onFormingRows(() => {});
    for (const batch of batches) {
      engine.ingest(batch);
      plain.ingest(batch);
      expect(actual()).toEqual(expected());
    }
  });
});

test("more forming bars than the ring holds all reach their reader, and no other", () => {
  const { core, ingest } = open({});
  const [forming, other] = [chart(), chart()];
  core.output.onFormingRows(forming.read);
  core.output.onRows(other.read);
  ingest(Array.from({ length: 600 }, (_, index) => trade(`S${index}`, 0.5)));
  expect([forming.windows.size, other.windows.size]).toEqual([600, 0]);
});

test("a symbol may expire in the batch that touched it", () => {
  const { core, ingest } = open({ symbolTtlMs: 300_000 });
  const { windows, read } = chart();
  core.output.onFormingRows(read);
  ingest([quote("A", 0, 9, 10), trade("B", 0.5), trade("C", 1000)]);
  expect([...windows.keys()].map((key) => key[0])).toEqual(["B", "C"]);
});
