// From the closing event to a read_committed consumer: beside the peers, and for Tidemark's other modes.

import { whole } from "../finding.js";
import type { Percentiles } from "../statistics.js";
import { Deployment, deployed, type Rig } from "./deployment.js";
import { type LiveLoad, measureLatency } from "./latency.js";
import { type LiveRun, runBareTransactions, runLive, runService } from "./live-run.js";
import { checkSame, type PublishedRecords } from "./outputs.js";
import { PEERS, type Peer, PeerProcess } from "./peer-process.js";
import { PreparedLoad } from "./prepared-load.js";
import { attempt, type Failure, hasFailed, megabytes, printHeading, printRow, times, verdict } from "./table.js";

const COLUMNS = ["signals", "p50", "p99", "p99.9", "max"];
const BARE_TRANSACTIONS = { mustReach: 2, aim: 1.2 };
/** A generator that is later than this, at p99, is a visible part of the delays. */
const ON_SCHEDULE_MS = 10;

const DEFAULT_BARS = { warmUpSeconds: 10, barMs: 1000, toleranceMs: 2000, from: "closing event" } as const;
const STANDARD_LOAD = { symbols: 100, eventsPerSecond: 2000, barMs: 1000 };
const LOW_LATENCY = { toleranceMs: 250, idleTimeoutMs: 100, from: "bar end", targetMs: 500 } as const;
export const MODES: Record<string, LiveLoad & { targetMs: number }> = {
  live: { ...STANDARD_LOAD, toleranceMs: 2000, idleTimeoutMs: 5000, from: "closing event", targetMs: 50 },
  close: { ...STANDARD_LOAD, barMs: 100, toleranceMs: 2000, idleTimeoutMs: 5000, from: "passing event", targetMs: 15 },
  "low-latency": { ...STANDARD_LOAD, ...LOW_LATENCY },
  sparse: { symbols: 10, eventsPerSecond: 5, barMs: 1000, ...LOW_LATENCY },
};

function cells(run: Percentiles & { signals: number }): string[] {
  return [whole(run.signals), ...[run.p50Ms, run.p99Ms, run.p999Ms, run.maxMs].map((delayMs) => delayMs.toFixed(1))];
}

export async function modeRow(rig: Rig, name: string, seconds: number): Promise<object> {
  const load = MODES[name] as LiveLoad & { targetMs: number };
  printHeading("ms to the consumer", [...COLUMNS, "peak RSS"]);
  const result = await deployed(new Deployment(rig, name), (deployment) => measureLatency(deployment, load, seconds));
  const target = `p99 within ${load.targetMs}: ${verdict(result.p99Ms <= load.targetMs)}`;
  printRow(`${name}, from ${load.from}`, [...cells(result), megabytes(result.peakRssBytes)], target);
  return { ...load, ...result };
}

/** The contenders at one rate. */
class Race {
  readonly runs: Partial<Record<Peer | "tidemark" | "bare", LiveRun | Failure>> = {};
  readonly load: PreparedLoad;
  readonly #rig: Rig;
  #signals: PublishedRecords = new Map();

  constructor(rig: Rig, eventsPerSecond: number, seconds: number) {
    this.#rig = rig;
    this.load = new PreparedLoad(new Deployment(rig, "placing"), { ...DEFAULT_BARS, eventsPerSecond, seconds });
  }

  async tidemarkAndBare(): Promise<void> {
    await this.#enter("tidemark", "Tidemark", async (deployment) => {
      const { run, outputs } = await runService(deployment, this.load);
      if (run.missing === 0) this.#signals = outputs;
      return run;
    });
    await this.#enter("bare", "bare transaction", (deployment) =>
      runBareTransactions(deployment, this.load, this.#expected()).then(({ run }) => run),
    );
  }

  peer(peer: Peer, jvm: PeerProcess): Promise<void> {
    return this.#enter(peer, PEERS[peer], async (deployment) => {
      const expected = this.#expected();
      await jvm.run(deployment);
      const { run, outputs } = await runLive(deployment, this.load);
      jvm.check();
      checkSame(new Map([...expected].filter(([key]) => run.missing === 0 || outputs.has(key))), outputs);
      return run;
    });
  }

  judge(): object {
    const p99Ms = (run?: LiveRun | Failure) => (run && !hasFailed(run) ? run.p99Ms : Number.NaN);
    const { tidemark, bare, streams, flink } = this.runs;
    const toPeer = p99Ms(tidemark) / Math.min(p99Ms(streams), p99Ms(flink));
    const toBare = p99Ms(tidemark) / p99Ms(bare);
    if (Number.isNaN(toPeer + toBare)) return this.runs;
    const { mustReach, aim } = BARE_TRANSACTIONS;
    const met = { isAhead: toPeer < 1, isNearBare: toBare <= mustReach, isAimMet: toBare <= aim };
    console.log(
      `p99 at ${whole(this.load.shape.eventsPerSecond)}/s: ${times(toPeer)} the quicker peer's, must be ahead: ${verdict(met.isAhead)}; ` +
        `${times(toBare)} a bare transaction, at most ${mustReach}x: ${verdict(met.isNearBare)}; aim ${aim}x: ${verdict(met.isAimMet)}`,
    );
    return { ...this.runs, toPeer, toBare, ...met };
  }

  #expected(): PublishedRecords {
    if (this.#signals.size === 0) throw new Error("there is no whole run of Tidemark to compare with");
    return this.#signals;
  }

  async #enter(
    key: keyof Race["runs"],
    name: string,
    work: (deployment: Deployment) => Promise<LiveRun>,
  ): Promise<void> {
    const label = `${name} at ${whole(this.load.shape.eventsPerSecond)}/s`;
    const run = await attempt(
      label,
      deployed(new Deployment(this.#rig, `${key}-${this.load.shape.eventsPerSecond}-live`), work),
    );
    this.runs[key] = run;
    if (hasFailed(run)) return;
    const notes = [
      run.missing > 0 && `CANNOT KEEP UP: ${whole(run.missing)} signals never came, so these are lower bounds`,
      run.generator.p99Ms > ON_SCHEDULE_MS &&
        `THE GENERATOR FELL BEHIND, by ${run.generator.p99Ms.toFixed(1)} ms at p99`,
    ];
    printRow(label, cells(run), notes.filter(Boolean).join("; "));
  }
}

/** Each JVM takes the highest rate first, which warms it for the lower. */
export async function latencyRow(rig: Rig, rates: readonly number[], seconds: number): Promise<object> {
  printHeading("ms from the closing event", COLUMNS);
  const races = [...rates].sort((a, b) => b - a).map((rate) => new Race(rig, rate, seconds));
  for (const race of races) await race.tidemarkAndBare();
  for (const peer of ["streams", "flink"] as const) {
    const jvm = await PeerProcess.start(peer, "latency");
    for (const race of races) await race.peer(peer, jvm);
    await jvm.stop();
  }
  return { seconds, rates: Object.fromEntries(races.map((race) => [race.load.shape.eventsPerSecond, race.judge()])) };
}
