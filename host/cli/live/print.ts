import { SettingError } from "../../errors.js";
import { LocalEngine } from "../../service/local-engine.js";
import { isRegularSession } from "../../service/status/nyse-calendar.js";
import { hasAlerts } from "../../settings/index.js";
import type { FeedPlan } from "../../sources/plan.js";
import { checkDestinations } from "../shared/result-plan.js";
import { ResultWriter } from "../shared/result-writer.js";
import { RejectSamples, tellAdvice, tellSummary } from "../shared/summary.js";
import { tell } from "../shared/terminal.js";
import type { LiveFlags, LiveSettings } from "./flags.js";
import type { FeedHandler } from "./handler.js";

/** Runs a feed through an engine in this process, and prints what comes out. */
export async function openPrinting(plan: FeedPlan, flags: LiveFlags, settings: LiveSettings): Promise<FeedHandler> {
  checkDestinations(flags, settings, []);
  if (settings.barsFrom === "bars")
    throw new SettingError("live reads trades and quotes only: remove --bars-from bars");
  if (settings.barsFrom !== "trades" && !plan.hasQuotes)
    throw new SettingError(
      `Binance's spot quotes have no time: remove --bars-from ${settings.barsFrom}, or give --feed usdm`,
    );
  const engine = await LocalEngine.start({
    settings,
    mode: "live",
    feed: plan.name,
    http: flags.page && settings,
    isMarketOpen: (timeMs) => !plan.hasTradingHours || isRegularSession(timeMs, settings.marketHolidays ?? []),
  });
  if (engine.preloaded !== undefined) tell(`From history, ${engine.preloaded}`);
  if (engine.url !== undefined) tell(`The live page is at ${engine.url}`);
  const outputs = new ResultWriter(flags, { isStaged: false });
  const samples = new RejectSamples();
  await outputs.connect(engine.core);
  engine.core.output.onReject((letter) => {
    samples.add({ ...letter, file: plan.name });
    outputs.reject(letter);
  });
  return {
    write: (lines) => void engine.write(lines),
    setFault: (cause) => engine.setFault(cause),
    // Open windows stay open: their trades are not all in.
    close: () => engine.close(),
    summarise(duplicates, elapsedMs) {
      const { counts } = engine.core;
      const withDuplicates = { ...counts, read: counts.read + duplicates, duplicate: counts.duplicate + duplicates };
      const status = engine.monitor.status();
      tellSummary(
        withDuplicates,
        hasAlerts(settings) ? status.counts : undefined,
        samples,
        elapsedMs,
        " (unfinished bars are left out)",
      );
      tellAdvice(status.tolerance_advice, settings.maxOutOfOrderMs);
    },
  };
}
