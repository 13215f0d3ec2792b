// The oracle's tests hold the fast path to the right values. These hold it to the general path in all else: the order
// of the output, what is rejected and at which watermark, the counts, and the state.
import { expect, test } from "vitest";
import { Core } from "../../host/engine/core.js";
import { Tallies } from "../../host/engine/tallies.js";
import { ColumnInput } from "../../host/library/column-input.js";
import { resolveEngineSettings } from "../../host/settings/index.js";
import { Random, seeds } from "../support/random.js";

const START_NS = BigInt(Date.UTC(2025, 2, 3, 15)) * 1_000_000n;

function randomSettings(random) {
  return {
    timeframes: random.pick(["1s", "1s", "100ms", "5s", "1s,5s"]),
    maxOutOfOrderMs: random.pick([0, 30, 250, 2000]),
    allowedLatenessMs: random.pick([0, 0, 1500]),
    symbolTtlMs: random.pick([0, 300_000]),
    maxSymbols: random.pick([5, 100]),
    dedup: random.chance(0.9),
  };
}

/** Dense, so that many events are listed at a time; with repeated and falling ids, stragglers, gaps and bad values. */
function randomEvents(random) {
  const [disorderMs, oddness] = [random.pick([0, 20, 400, 4000]), random.pick([0, 0.002, 0.05])];
  let [clockMs, id] = [0, 1000];
  return Array.from({ length: 6000 }, () => {
    clockMs += random.chance(0.0005) ? random.pick([3000, 400_000]) : random.below(4);
    const behindMs = random.chance(0.2) ? random.below(disorderMs + 1) : 0;
    const amount = () => (random.chance(oddness) ? random.pick([0, -1, 1e31]) : 1 + random.below(500) / 4);
    return {
      isQuote: random.chance(0.5),
      symbol: Math.floor(7 * random.fraction() ** 3),
      timeNs: START_NS + BigInt((clockMs - behindMs) * 1e6),
      id: random.chance(0.1) ? id - random.below(900) : ++id,
      values: [amount(), amount(), amount(), amount()],
    };
  });
}

function asLines(core) {
  const input = core.openInput({ format: "json" });
  return (events) => {
    const lines = events.map(({ isQuote, symbol, timeNs, id, values: [a, b, c, d] }) => {
      const body = isQuote ? `"bp":${a},"bs":${b},"ap":${c},"as":${d}` : `"p":${a},"s":${b},"i":${id}`;
      return `{"S":"S${symbol}","t":${timeNs},${body}}\n`;
    });
    input.push(Buffer.from(lines.join("")));
    core.run(() => input.apply());
  };
}

function asColumns(core) {
  const input = core.addSource((id) => new ColumnInput(core, id));
  return (events) => {
    const [first, second, third, fourth] = [0, 1, 2, 3].map((at) =>
      Float64Array.from(events, ({ values }) => values[at]),
    );
    input.write({
      kind: Uint8Array.from(events, ({ isQuote }) => Number(isQuote)),
      symbolId: Uint32Array.from(events, ({ symbol }) => input.symbolId(`S${symbol}`)),
      timeNs: BigInt64Array.from(events, ({ timeNs }) => timeNs),
      id: BigUint64Array.from(events, ({ id }) => BigInt(id)),
      ...{ price: first, size: second, bidPrice: first, bidSize: second, askPrice: third, askSize: fourth },
    });
  };
}

function outcomeOf(seed, open, isGeneral) {
  const random = new Random(seed);
  let nowMs = Date.UTC(2025, 2, 4);
  const core = new Core(resolveEngineSettings(randomSettings(random)), { now: () => nowMs });
  // A reader of forming rows shows in no other output, and needs the general path.
  if (isGeneral) core.output.onFormingRows(() => {});
  const told = { bars: "", signals: "", rejects: [], states: [] };
  for (const stream of ["bar", "signal"])
    core.output.onEncoded(stream, "json", (bytes) => {
      told[`${stream}s`] += Buffer.from(bytes);
    });
  core.output.onReject((letter) => told.rejects.push({ ...letter, after: told.signals.length }));
  const [write, events] = [open(core), randomEvents(random)];
  while (events.length > 0) {
    write(events.splice(0, random.pick([1, 30, 700, 2500])));
    nowMs++;
    if (random.chance(0.1)) core.run(() => core.wasm.exports.closeAfterSilence(2500));
    if (random.chance(0.3)) told.states.push(Buffer.from(core.save().core).toString("base64"));
  }
  core.end();
  return { ...told, counts: core.counts, tallies: Tallies.take(core.wasm) };
}

test.each(seeds(40).flatMap((seed) => [asLines, asColumns].map((open) => [open.name, seed, open])))(
  "%s: the fast path leaves what the general path does (seed %i)",
  (_, seed, open) => {
    const general = outcomeOf(seed, open, true);
    expect(general.counts.accepted).toBeGreaterThan(100);
    expect(outcomeOf(seed, open, false)).toEqual(general);
  },
);
