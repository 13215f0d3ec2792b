import { Bench } from "tinybench";
import { checkAgreement } from "./agreement.js";
import type { Contender, Contest } from "./contenders.js";
import { CHUNK_BYTES, type Tape } from "./tape.js";

export interface Throughput {
  output: string;
  signals: number;
  tidemarkEventsPerSecond: number;
  plainNodeEventsPerSecond: number;
  ratio: number;
}

function timeOnceMs(work: () => void): number {
  const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
  const [task] = bench.add("pass", work, { async: false }).runSync();
  if (task?.result.state !== "completed") throw new Error("A timed pass did not complete");
  return task.result.latency.mean;
}

function medianRate(tape: Tape, passesMs: number[]): number {
  const medianMs = passesMs.toSorted((a, b) => a - b)[passesMs.length >> 1] ?? Number.NaN;
  return (tape.events / medianMs) * 1000;
}

/** A fresh instance over the whole tape. The output is kept briefly, so that no compiler can leave it unbuilt. */
function passOf(contender: Contender, tape: Tape): () => void {
  const latest: object[] = [];
  return () => {
    const run = contender((output) => {
      latest[0] = output;
    });
    for (const chunk of tape.chunks) run.write(chunk);
    run.end();
  };
}

/** The check of the output is also the warm-up. The sides then take turns, so that a noisy spell hits both. */
export function measureThroughput(contest: Contest, tape: Tape, passes: number): Throughput {
  const signals = checkAgreement(contest, tape);
  const oursMs: number[] = [];
  const theirsMs: number[] = [];
  for (let pass = 0; pass < passes; pass++) {
    oursMs.push(timeOnceMs(passOf(contest.tidemark, tape)));
    theirsMs.push(timeOnceMs(passOf(contest.plainNode, tape)));
  }
  const ours = medianRate(tape, oursMs);
  const theirs = medianRate(tape, theirsMs);
  return {
    output: contest.output,
    signals,
    tidemarkEventsPerSecond: ours,
    plainNodeEventsPerSecond: theirs,
    ratio: ours / theirs,
  };
}

/** Events a second when the bytes are only copied: what no reader of them can beat. */
export function measureCopy(tape: Tape, passes: number): number {
  const target = new Uint8Array(CHUNK_BYTES);
  const copy = () => {
    for (const chunk of tape.chunks) target.set(chunk);
  };
  return medianRate(
    tape,
    Array.from({ length: passes }, () => timeOnceMs(copy)),
  );
}

/** How many times as long the second takes as the first, by the medians of passes in turn. */
export function measureSlowdown(base: [Contender, Tape], other: [Contender, Tape], passes: number): number {
  const [baseMs, otherMs]: [number[], number[]] = [[], []];
  for (let pass = 0; pass < passes; pass++) {
    baseMs.push(timeOnceMs(passOf(...base)));
    otherMs.push(timeOnceMs(passOf(...other)));
  }
  return medianRate(base[1], baseMs) / medianRate(other[1], otherMs);
}
