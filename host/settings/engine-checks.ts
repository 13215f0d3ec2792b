import { Cut } from "../../assembly/layout.js";
import { SettingError } from "../errors.js";
import { durationText } from "../time.js";
import type { ENGINE_TABLE } from "./engine-table.js";
import { compile } from "./formulas/compile.js";
import { checkTimeframeLimits } from "./formulas/timeframe-limits.js";
import { pairSessions } from "./sessions.js";
import type { SettingsOf } from "./setting.js";
import { divides, factsOf, isActivity, timeframeName } from "./timeframes.js";

type Settings = SettingsOf<typeof ENGINE_TABLE>;

/** Spells a key as the user knows it. */
export type NameOf = (key: keyof Settings) => string;

/** Corrections keep this many bars of each symbol at most. */
const MAX_LATE_BARS = 36_000;

function checkSource(settings: Settings, nameOf: NameOf, knowsInputBarSize: boolean): void {
  const { barsFrom, timeframes, inputBarSize, align } = settings;
  if (barsFrom === "trades") return;
  const source = `${nameOf("barsFrom")} is ${barsFrom}`;
  if (settings.volumeOnlyConditions) {
    throw new SettingError(`${nameOf("volumeOnlyConditions")} is about trades, but ${source}: remove one`);
  }
  for (const timeframe of timeframes) {
    const refuse = (cause: string, fix: string) =>
      new SettingError(`${nameOf("timeframes")}: ${timeframeName(timeframe)} ${cause}: ${fix}`);
    if (barsFrom === "bars" ? isActivity(timeframe) : factsOf(timeframe).cut > Cut.Ticks) {
      throw refuse(`needs trades, but ${source}`, "remove it");
    }
    if (barsFrom === "bars" && knowsInputBarSize && !divides(inputBarSize, timeframe, align)) {
      const cause = `cannot be made of input bars of ${timeframeName(inputBarSize)}`;
      throw refuse(cause, `choose a multiple of that, or correct ${nameOf("inputBarSize")}`);
    }
  }
}

function checkSessions({ sessionStarts, sessionEnds }: Settings, nameOf: NameOf): void {
  if (sessionEnds === undefined || pairSessions(sessionStarts, sessionEnds)) return;
  throw new SettingError(
    `${nameOf("sessionEnds")} must have one end for each of ${nameOf("sessionStarts")}, after it and no later than the next`,
  );
}

/** Checks the engine's settings against each other. `replay` may learn the size of input bars only from its files. */
export function checkEngineSettings(settings: Settings, nameOf: NameOf, knowsInputBarSize = true): void {
  const { timeframes, allowedLatenessMs, symbolTtlMs } = settings;
  checkSource(settings, nameOf, knowsInputBarSize);
  checkSessions(settings, nameOf);
  compile(settings, nameOf);
  if (knowsInputBarSize) checkTimeframeLimits(settings, nameOf, settings.barsFrom !== "bars");
  const lateness = nameOf("allowedLatenessMs");
  const [smallest] = timeframes;
  if (typeof smallest === "number" && allowedLatenessMs > MAX_LATE_BARS * smallest) {
    throw new SettingError(
      `${lateness} must be at most ${MAX_LATE_BARS * smallest} (${MAX_LATE_BARS} bars of ${durationText(smallest)}), not ${allowedLatenessMs}`,
    );
  }
  if (settings.fill !== "none" && typeof smallest !== "number") {
    throw new SettingError(
      `${nameOf("fill")} fills only windows of up to 12h: add one to ${nameOf("timeframes")}, or set ${nameOf("fill")} to none`,
    );
  }
  const twice = settings.volumeOnlyConditions?.find((code) => settings.excludeConditions?.includes(code));
  if (twice !== undefined) {
    throw new SettingError(
      `${nameOf("volumeOnlyConditions")} and ${nameOf("excludeConditions")} both have ${twice}: remove it from one`,
    );
  }
  if (symbolTtlMs > 0 && allowedLatenessMs >= symbolTtlMs) {
    throw new SettingError(
      `${lateness} (${allowedLatenessMs}) must be below ${nameOf("symbolTtlMs")} (${symbolTtlMs}): a forgotten symbol cannot be corrected`,
    );
  }
  if (settings.requireKnownSymbol && !settings.referenceFile?.rows.length) {
    throw new SettingError(
      `${nameOf("requireKnownSymbol")} needs ${nameOf("referenceFile")}, with at least one symbol`,
    );
  }
}
