// What the kinds of bar cost: nothing while they are off, little when on, and bounded time and memory at their limits.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { EngineOptions } from "../../host/index.js";
import { buildRelease } from "../../scripts/release.js";
import type { Contender } from "../contenders.js";
import { type Finding, type Row, whole } from "../finding.js";
import { createEngine } from "../library.js";
import { standardTape, type Tape } from "../tape.js";
import { passOf } from "../throughput.js";
import { mediansInTurnMs } from "../timing.js";

const CHILD = fileURLToPath(new URL("../series-child.js", import.meta.url));

function printing(create: typeof createEngine, options: EngineOptions = {}): Contender {
  return (deliver) => create(options).onEncoded("signal", "json", deliver);
}

function barsOf(tape: Tape, options: EngineOptions): number {
  const engine = createEngine(options);
  for (const chunk of tape.chunks) engine.write(chunk);
  engine.end();
  return engine.counts.bars;
}

function atLimit(limit: "burst" | "gap", work: string): Finding {
  const figures: { tookMs: number; grownBytes: number; bars: number; trades: number } = JSON.parse(
    execFileSync(process.execPath, [CHILD, limit], { encoding: "utf8" }),
  );
  const { tookMs, grownBytes, bars, trades } = figures;
  const summary = `${whole(bars)} bars of ${whole(trades)} trades; ${whole(grownBytes / 1e6)} MB more resident`;
  return { id: `series-${limit}`, work, value: tookMs, unit: "ms", better: "lower", summary, figures };
}

export const series: Row = async ({ seconds, passes }) => {
  const limits = [
    atLimit("burst", "ten million trades within one tolerance, as volume bars"),
    atLimit("gap", "a gap of ten years in 500 symbols, filled with 100 ms bars"),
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
