// An entry that is limited to a timeframe which never has a bar would silently give nothing.
import { timeframeName } from "../timeframes.js";
import { notConfigured } from "./check.js";
import { type Definition, definitionsOf, errorAt, type FormulaSettings, type NameOf } from "./definitions.js";

/** The entries that are limited to none of the configured timeframes, and so at best to input bars. */
function limitedToInputBars(settings: FormulaSettings, nameOf?: NameOf): Definition[] {
  const timeframes = settings.timeframes.map(timeframeName);
  return definitionsOf(settings, nameOf).filter(({ limit }) => limit && !timeframes.includes(limit.name));
}

/** `hasInputBars` says whether those can come, and have signals of their own. */
export function checkTimeframeLimits(settings: FormulaSettings, nameOf: NameOf, hasInputBars: boolean): void {
  const configured = { timeframes: settings.timeframes.map(timeframeName), timeframesName: nameOf("timeframes") };
  for (const definition of limitedToInputBars(settings, nameOf)) {
    const { limit } = definition;
    if (limit === undefined || (hasInputBars && limit.name === timeframeName(settings.inputBarSize))) continue;
    throw errorAt(definition, notConfigured(configured, limit));
  }
}

/** For when it turns out that no input bars come. */
export function idleEntryWarning(settings: FormulaSettings, timeframesName: string): string | undefined {
  const [{ name, limit } = {}] = limitedToInputBars(settings);
  return (
    limit &&
    `${name?.text}@${limit.name} waits for input bars, and none has come: add ${limit.name} to ${timeframesName}`
  );
}
