// The summary that a replay prints at its end.

import { Tally } from "../../../assembly/layout.js";
import type { Core } from "../../engine/core.js";
import { Tallies } from "../../engine/tallies.js";
import type { Pass } from "../../files/passes.js";
import { lookalikes } from "../../files/symbols.js";
import { idleEntryWarning } from "../../settings/formulas/timeframe-limits.js";
import { type EngineSettings, hasAlerts } from "../../settings/index.js";
import { type RejectSamples, tellAdvice, tellSummary } from "../shared/summary.js";
import { counted, tell, warn } from "../shared/terminal.js";
import type { ReplayFlags, ReplaySettings } from "./flags.js";

/** What a pass leaves when it has reached its end. */
export interface Outcome {
  way: Pass["way"];
  core: Core;
  /** Lines that say how the files were read. */
  inputs: string[];
  rejects: RejectSamples;
}

const NOTES: Record<Pass["way"], string> = {
  live: " (live rules: rows count in the order they came)",
  trusted: "",
  sorted: " (sorted by time first)",
};

const SHOWN_LOOKALIKES = 3;

/** What the core has ignored or replaced. What the files' readers have left out is told with each file. */
function tellLeftOut(tallies: Tallies, { barsFrom, excludeConditions }: EngineSettings): void {
  const conditions = excludeConditions ? "trades with an excluded condition, or " : "";
  const causes = [
    [tallies.count(["ignored"], "other"), "message", `ignored: ${conditions}no trade, quote or bar`],
    [
      tallies.count(["ignored"], "trade"),
      "trade",
      `ignored: ${barsFrom === "trades" ? "outside the sessions" : `--bars-from is ${barsFrom}`}`,
    ],
    [tallies.count(["ignored"], "bar"), "bar", "ignored: outside the sessions"],
    [tallies.cell(Tally.ReplacingInputBars), "bar", "replaced by a later row with the same symbol and time"],
  ] as const;
  for (const [count, noun, cause] of causes) if (count > 0) tell(`${counted(count, noun)} ${cause}`);
}

function warnOfLookalikes(symbols: readonly string[]): void {
  const groups = lookalikes(symbols).map((group) => group.map((symbol) => JSON.stringify(symbol)).join(" and "));
  if (groups.length === 0) return;
  const shown = [...groups.slice(0, SHOWN_LOOKALIKES), ...(groups.length > SHOWN_LOOKALIKES ? ["more"] : [])].join(
    "; ",
  );
  warn(`these symbols differ only in case, width or Unicode form: ${shown}. --merge-symbols makes them one`);
}

export function tellOutcome(outcome: Outcome, flags: ReplayFlags, settings: ReplaySettings, elapsedMs: number): void {
  const { way, core, inputs, rejects } = outcome;
  for (const line of inputs) tell(line);
  const tallies = Tallies.take(core.wasm);
  tellSummary(core.counts, hasAlerts(settings) ? tallies.alerts : undefined, rejects, elapsedMs, NOTES[way]);
  tellLeftOut(tallies, core.settings);
  warnOfLookalikes(core.symbols);
  const idleEntry = tallies.count(["accepted"], "bar") === 0 && idleEntryWarning(core.settings, "--timeframes");
  if (idleEntry) warn(idleEntry);
  if (way === "live") tellAdvice(tallies.advise(settings.maxOutOfOrderMs), settings.maxOutOfOrderMs);
  if (flags.print === "bars" && core.counts.bars === 0 && core.counts.signals > 0) {
    warn("ready-made bars give only signals: use --print candles, or resample them with --timeframes");
  }
  const { accepted, bars, signals } = core.counts;
  if (way === "live" && core.settings.barsFrom === "trades" && accepted > 0 && bars === 0) {
    const wantsBars = signals === 0 || flags.timeframes !== undefined;
    if (wantsBars)
      warn("no trade has made a bar: for quotes give --bars-from mid, and to resample bars --bars-from bars");
  }
}
