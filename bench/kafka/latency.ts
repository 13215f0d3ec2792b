// An open loop: each event is due at its own event time, and delays count from there, however late it was really sent.
import { setTimeout as sleep } from "node:timers/promises";
import { type SyntheticEvent, syntheticEvents } from "../../host/sources/synthetic.js";
import { durationText } from "../../host/time.js";
import { type Percentiles, percentiles, wallMs } from "../statistics.js";
import { barEndMs, barKey, consume, type Deployment, signalledBar } from "./deployment.js";
import type { Usage } from "./measured-process.js";
import { ServiceProcess } from "./service-process.js";

/** Bars of the first seconds are left out: the service and the broker are still compiling code, and opening connections. */
const WARM_UP_SECONDS = 20;
/** The load goes on after the last measured bar, to close it. */
const RUN_OUT_SECONDS = 4;
const LEAD_MS = 1000;
const GRACE_MS = 15_000;

export interface LiveLoad {
  symbols: number;
  eventsPerSecond: number;
  barMs: number;
  toleranceMs: number;
  idleTimeoutMs: number;
  environment?: Record<string, string>;
  /** From the "passing event", the first at or after a bar's end, provisional signals on the live topic are timed. */
  from: "closing event" | "passing event" | "bar end";
}

export interface Latency extends Usage, Percentiles {
  signals: number;
  /** The signals of one closing leave together, so this is the number of independent samples. */
  closings: number;
}

export const dueMs = ({ time }: SyntheticEvent): number => Number(time / 1000n) / 1000;

/** What was sent, and so what must come back. */
export class Ledger {
  readonly awaited = new Set<string>();
  /** Per input partition and bar end: when its first event beyond the tolerance was due. */
  readonly #passedMs: Map<number, number>[];
  readonly #nextEndMs: number[];
  readonly #toleranceMs: number;
  readonly #barMs: number;

  constructor(inputs: number, firstEndMs: number, toleranceMs: number, barMs: number) {
    this.#barMs = barMs;
    this.#passedMs = Array.from({ length: inputs }, () => new Map());
    this.#nextEndMs = Array<number>(inputs).fill(firstEndMs);
    this.#toleranceMs = toleranceMs;
  }

  noteSent(input: number, timeMs: number): void {
    for (let endMs = this.#nextEndMs[input] ?? timeMs; endMs + this.#toleranceMs <= timeMs; endMs += this.#barMs) {
      this.#passedMs[input]?.set(endMs, timeMs);
      this.#nextEndMs[input] = endMs + this.#barMs;
    }
  }

  /** Event time is that of the fastest partition. */
  firstPassedMs(endMs: number): number {
    return Math.min(...this.#passedMs.flatMap((passed) => passed.get(endMs) ?? []));
  }

  /** The watermark is that of the slowest partition. One that never gets an event is idle, and does not count. */
  closedMs(endMs: number): number {
    return Math.max(...this.#passedMs.flatMap((passed) => passed.get(endMs) ?? []));
  }
}

export async function measureLatency(deployment: Deployment, load: LiveLoad, seconds: number): Promise<Latency> {
  const isProvisional = load.from === "passing event";
  const service = new ServiceProcess({
    ...deployment.environment,
    ...load.environment,
    ...(isProvisional ? { TA_EMIT: "close", TA_LIVE_TOPIC: `${deployment.name}.live` } : {}),
    TA_TIMEFRAMES: durationText(load.barMs),
    TA_MAX_OUT_OF_ORDER_MS: String(load.toleranceMs),
    TA_WATERMARK_IDLE_TIMEOUT_MS: String(load.idleTimeoutMs),
  });
  try {
    await service.running();
    const producer = await deployment.producer(1);
    const consumer = await deployment.consumer(isProvisional ? deployment.live : deployment.signals);
    const startMs = 1000 * Math.ceil((wallMs() + LEAD_MS) / 1000);
    const firstEndMs = startMs + 1000 * (WARM_UP_SECONDS + 1);
    const isMeasured = (endMs: number) => endMs >= firstEndMs && endMs < firstEndMs + 1000 * seconds;
    const durationSeconds = WARM_UP_SECONDS + seconds + RUN_OUT_SECONDS;
    const deadlineMs = performance.now() + 1000 * durationSeconds + GRACE_MS;
    const ledger = new Ledger(deployment.inputs.length, firstEndMs, isProvisional ? 0 : load.toleranceMs, load.barMs);
    const arrivals: { endMs: number; arrivedMs: number }[] = [];
    let isSending = true;

    async function send(): Promise<void> {
      for (const event of syntheticEvents({ ...load, durationSeconds, startMs })) {
        while (wallMs() < dueMs(event)) await sleep(dueMs(event) - wallMs());
        const input = deployment.inputOf(event);
        producer.send(event, input);
        ledger.noteSent(input, dueMs(event));
        const endMs = barEndMs(event, load.barMs);
        if (event.kind === "trade" && isMeasured(endMs)) ledger.awaited.add(barKey(event.symbol, endMs));
      }
      isSending = false;
    }

    async function receive(): Promise<void> {
      while (isSending || ledger.awaited.size > 0) {
        service.check(deadlineMs);
        const messages = await consume(consumer, 100);
        const arrivedMs = wallMs();
        for (const { key, endMs } of messages.map(signalledBar).filter((bar) => isMeasured(bar.endMs))) {
          // A provisional signal comes again when a straggler changes it, and that one is timed too.
          if (!ledger.awaited.delete(key) && !isProvisional) throw new Error(`a signal too many: ${key}`);
          arrivals.push({ endMs, arrivedMs });
        }
      }
    }

    const before = service.usage();
    await Promise.all([send(), receive()]);
    const { peakRssBytes, cpuSeconds } = service.usage();
    const originMs = (endMs: number): number => {
      if (load.from === "bar end") return endMs;
      return isProvisional ? ledger.firstPassedMs(endMs) : ledger.closedMs(endMs);
    };
    const delaysMs = arrivals.map(({ endMs, arrivedMs }) => arrivedMs - originMs(endMs));
    const usage = { peakRssBytes, cpuSeconds: cpuSeconds && cpuSeconds - (before.cpuSeconds ?? 0) };
    const closings = (1000 * seconds) / load.barMs;
    return { signals: delaysMs.length, closings, ...percentiles(delaysMs), ...usage };
  } finally {
    await service.stop();
  }
}
