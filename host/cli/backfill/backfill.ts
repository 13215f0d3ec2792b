import { SettingError, TidemarkError } from "../../errors.js";
import { disconnect } from "../../kafka/calls.js";
import { checkFeatures } from "../../kafka/config.js";
import { connectOrFail } from "../../kafka/connect-or-fail.js";
import { fatalError } from "../../kafka/fatal-errors.js";
import { loadKafka } from "../../kafka/library.js";
import { Offsets } from "../../kafka/offsets.js";
import { plainConfig } from "../../kafka/reader/config.js";
import { openInputReader } from "../../kafka/reader/index.js";
import { configuredRegistry } from "../../kafka/registry.js";
import { Alarm } from "../../log/alarm.js";
import { systemClock } from "../../log/clock.js";
import { runBackfill } from "../../service/backfill/backfill.js";
import type { ServiceSettings } from "../../settings/service.js";
import { configuredSinks } from "../../sinks/index.js";
import { Loader } from "../../sinks/loader.js";
import { Progress } from "../shared/progress.js";
import { pace } from "../shared/summary.js";
import { counted, grouped, tell, warn as warnNow } from "../shared/terminal.js";
import type { BackfillFlags } from "./flags.js";

export async function backfill(flags: BackfillFlags, settings: ServiceSettings): Promise<void> {
  const names = configuredSinks(settings).filter((name) => name !== "redis");
  if (names.length === 0) throw new SettingError("backfill needs a store: set TA_CLICKHOUSE_URL or TA_LAKE_DIR");
  const startedMs = performance.now();
  const progress = new Progress();
  const warn = (message: string): void => {
    progress.clear();
    warnNow(message);
  };
  const kafka = await loadKafka();
  checkFeatures(kafka, settings);
  const consumer = new kafka.KafkaConsumer(plainConfig(settings), {});
  await connectOrFail(consumer, settings);
  const loader = await Loader.open(settings, { mode: "missing", names, warn });
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => stop.abort(new TidemarkError("interrupted: run it again to complete the range")));
  }
  const logWarning = (_fields: object, message: string): void => warn(message);
  const logger = { info: () => {}, warn: logWarning, error: logWarning };
  const schemas = configuredRegistry(settings);
  try {
    const counts = await runBackfill({
      settings,
      loader,
      warn,
      range: { fromMs: flags.from, toMs: flags.to },
      warmupMs: (flags.warmupMs ?? process.env.TA_WARMUP_MS) ? settings.warmupMs : undefined,
      replaces: flags.replace === true,
      offsets: new Offsets(consumer),
      log: { openReader: (wake) => openInputReader({ kafka, settings, logger, schemas, wake }) },
      clock: systemClock,
      alarm: new Alarm(systemClock),
      throwIfStopped: () => stop.signal.throwIfAborted(),
      progress: (step, fraction) => progress.show(step, fraction),
    });
    progress.clear();
    tell(`Read ${counted(counts.read, "event")} ${pace(counts.read, performance.now() - startedMs)}`);
    for (const [reason, count] of Object.entries(counts.rejected)) {
      if (count > 0) tell(`  ${grouped(count)} rejected as ${reason}`);
    }
    for (const [name, { written, skipped }] of Object.entries(loader.counts)) {
      tell(`  ${name}: ${counted(written, "row")} written, ${grouped(skipped)} already there`);
    }
  } catch (error) {
    if (error instanceof TidemarkError) throw error;
    throw fatalError(error, settings) ?? new TidemarkError(`the backfill failed: ${(error as Error).message}`);
  } finally {
    progress.clear();
    await Promise.all([loader.close(), disconnect(consumer)]);
  }
}
