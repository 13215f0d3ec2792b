import { setTimeout as sleep } from "node:timers/promises";
import type { HttpSettings } from "../../observe/http.js";
import { envelopeLine } from "../../records/envelope.js";
import { LocalEngine } from "../../service/local-engine.js";
import { resolveEngineSettings } from "../../settings/index.js";
import { syntheticEvents } from "../../sources/synthetic.js";
import { toMs } from "../../time.js";
import { tell } from "../shared/terminal.js";

const MARKET = { symbols: 12, eventsPerSecond: 200, disorderMs: 400, duplicates: 0.002 };
const FORMULAS = {
  indicators: "bbands(20, 2), stretch = (close - ema(20)) / atr(14)",
  alerts: "golden = crossover(ema(12), ema(26))",
};
const PARTITIONS = 4;
const BACKLOG_MS = 300_000;
const TICK_MS = 100;
/** One partition has no events at the end of each period: first it holds output back, then it counts as idle. */
const LULL = { partition: 1, periodMs: 30_000, lengthMs: 12_000 };
const IDLE_TIMEOUT_MS = 8000;

/** The lines of each partition, a tick of the clock at a time. */
function* ticks(startMs: number): Generator<{ dueMs: number; lines: string[] }> {
  const newTick = (dueMs: number) => ({ dueMs, lines: Array.from({ length: PARTITIONS }, () => "") });
  let tick = newTick(startMs - BACKLOG_MS);
  let seq = 0;
  for (const event of syntheticEvents({ ...MARKET, startMs: tick.dueMs, durationSeconds: Number.POSITIVE_INFINITY })) {
    const timeMs = toMs(event.time);
    while (timeMs > tick.dueMs) {
      yield tick;
      tick = newTick(tick.dueMs + TICK_MS);
    }
    const partition = Number.parseInt(event.symbol, 36) % PARTITIONS;
    const isLull = (timeMs - startMs) % LULL.periodMs >= LULL.periodMs - LULL.lengthMs;
    if (!isLull || partition !== LULL.partition) tick.lines[partition] += `${envelopeLine(event, ++seq)}\n`;
  }
}

export async function demo(http: HttpSettings): Promise<void> {
  let isStopped = false;
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => (isStopped = true));
  const settings = resolveEngineSettings({ timeframes: "1s,5s,15s", maxOutOfOrderMs: 1000, emit: "tick", ...FORMULAS });
  const engine = await LocalEngine.start({
    settings: { ...settings, watermarkIdleTimeoutMs: IDLE_TIMEOUT_MS },
    ...{ mode: "demo", feed: "market", partitions: PARTITIONS, http },
  });
  const startMs = Date.now();
  for (const { dueMs, lines } of ticks(startMs)) {
    if (dueMs === startMs) {
      tell(`A synthetic market is live at ${engine.url} (Ctrl-C ends it)`);
      tell(
        `Its stall is staged: every ${LULL.periodMs / 1000} s one partition falls silent, to show how the page explains that`,
      );
    }
    if (dueMs >= startMs) await sleep(Math.max(0, dueMs - Date.now()));
    if (isStopped) break;
    for (const [partition, text] of lines.entries()) if (text) engine.write(Buffer.from(text), partition);
  }
  await engine.close();
}
