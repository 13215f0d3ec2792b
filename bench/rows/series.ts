// What the kinds of bar cost: nothing while they are off, little when on, and bounded time and memory at their limits.
import type { EngineOptions } from "../../host/index.js";
import { buildRelease } from "../../scripts/release.js";
import type { Contender } from "../contenders.js";
import { type Finding, type Row, whole } from "../finding.js";
import { createEngine } from "../library.js";
import { standardTape, type Tape } from "../tape.js";
import { passOf } from "../throughput.js";
import { mediansInTurnMs, timeOnceMs } from "../timing.js";

const BURST_TRADES = 10_000_000;
const BATCH_ROWS = 100_000;
const START_NS = 1_700_000_000_000_000_000n;

function printing(create: typeof createEngine, options: EngineOptions = {}): Contender {
  return (deliver) => create(options).onEncoded("signal", "json", deliver);
}

function barsOf(tape: Tape, options: EngineOptions): number {
  const engine = createEngine(options);
  for (const chunk of tape.chunks) engine.write(chunk);
  engine.end();
  return engine.counts.bars;
}

/** `work` returns what it did, in words. */
function atLimit(id: string, title: string, work: () => string): Finding {
  let [outcome, grownBytes] = ["", 0];
  const beforeBytes = process.memoryUsage.rss();
  const value = timeOnceMs(() => {
    outcome = work();
    grownBytes = process.memoryUsage.rss() - beforeBytes;
  });
  const summary = `${outcome}; ${whole(Math.max(0, grownBytes) / 1e6)} MB more resident`;
  return { id, work: title, value, unit: "ms", better: "lower", summary, figures: { grownBytes } };
}

function burst(): string {
  const engine = createEngine({ timeframes: "volume(1000)" });
  const [symbolId, ones] = [
    new Uint32Array(BATCH_ROWS).fill(engine.symbolId("A")),
    new Float64Array(BATCH_ROWS).fill(1),
  ];
  const timeNs = new BigInt64Array(BATCH_ROWS);
  for (let first = 0; first < BURST_TRADES; first += BATCH_ROWS) {
    engine.writeColumns({ symbolId, timeNs: timeNs.fill(START_NS + BigInt(first)), price: ones, size: ones });
  }
  engine.end();
  return `${whole(engine.counts.bars)} bars of ${whole(engine.counts.accepted)} trades`;
}

function gap(): string {
  const engine = createEngine({ timeframes: "100ms", fill: "previous" });
  for (const time of ["2015-01-01T00:00:00Z", "2025-01-01T00:00:00Z"]) {
    for (let symbol = 0; symbol < 500; symbol++) engine.trade({ symbol: `S${symbol}`, time, price: 1, size: 1 });
  }
  engine.end();
  return `${whole(engine.counts.bars)} bars of 500 symbols`;
}

export const series: Row = async ({ seconds, passes }) => {
  const limits = [
    atLimit("series-burst", "ten million trades within one tolerance, as volume bars", burst),
    atLimit("series-gap", "a gap of ten years, filled with 100 ms bars", gap),
  ];
  const tape = standardTape(seconds);
  const released = (await buildRelease()).loadLibrary().createEngine;
  // About as many bars as the clock gives, so that neither side prints less.
  const volume = { timeframes: "volume(700)" };
  const figures = mediansInTurnMs(5 * passes, {
    releaseMs: passOf(printing(released), tape),
    clockMs: passOf(printing(createEngine), tape),
    volumeMs: passOf(printing(createEngine, volume), tape),
  });
  const { releaseMs, clockMs, volumeMs } = figures;
  const ratio = { unit: "x", better: "lower", figures } as const;
  return [
    {
      id: "series-off",
      work: "time for 1 s bars, beside the first release",
      value: clockMs / releaseMs,
      mustReach: 1.03,
      summary: `${whole(clockMs)} ms, the release ${whole(releaseMs)} ms`,
      ...ratio,
    },
    {
      id: "series-volume",
      work: "time for volume bars, beside 1 s bars",
      value: volumeMs / clockMs,
      mustReach: 2,
      summary: `${whole(barsOf(tape, volume))} bars in ${whole(volumeMs)} ms, and ${whole(barsOf(tape, {}))} by the clock`,
      ...ratio,
    },
    ...limits,
  ];
};
