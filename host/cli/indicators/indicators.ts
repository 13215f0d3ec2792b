import { STANDARD_OUTPUT, writeAll } from "../../files/descriptor.js";
import { compile } from "../../settings/formulas/compile.js";
import { LIST_KEYS, type NameOf } from "../../settings/formulas/definitions.js";
import { type Entry, textOf } from "../../settings/formulas/lists.js";
import { checkTimeframeLimits } from "../../settings/formulas/timeframe-limits.js";
import { tokenize } from "../../settings/formulas/tokens.js";
import { engineSettingsOf } from "../../settings/index.js";
import { parseValue } from "../../settings/setting.js";
import { explain } from "./explain.js";
import { INDICATORS_TABLE, type IndicatorsSettings } from "./flags.js";
import { listing } from "./listing.js";

function timeframesNamedIn(entries: readonly Entry[]): IndicatorsSettings["timeframes"] {
  const named = entries.flatMap((entry) => tokenize(textOf(entry)).filter(({ kind }) => kind === "timeframe"));
  const names = named.map(({ text }) => text);
  return names.length === 0 ? undefined : parseValue(INDICATORS_TABLE.timeframes, "the formulas' timeframes", names);
}

function explainAll(formulas: readonly string[], given: IndicatorsSettings, nameOf: NameOf): string[] {
  const asked = parseValue(INDICATORS_TABLE.indicators, "the formula", formulas);
  const lists = { ...given, indicators: [...(given.indicators ?? []), ...asked] };
  const timeframes = given.timeframes ?? timeframesNamedIn(LIST_KEYS.flatMap((key) => lists[key] ?? []));
  const settings = engineSettingsOf({ ...lists, timeframes });
  const placeOf: NameOf = (key) => (key === "indicators" && asked.length > 0 ? "the formula" : nameOf(key));
  const { definitions } = compile(settings, placeOf);
  checkTimeframeLimits(settings, placeOf, true);
  const shown = definitions.filter(({ text }) => asked.length === 0 || asked.some((entry) => textOf(entry) === text));
  return shown.flatMap((definition, index) => [...(index > 0 ? [""] : []), ...explain(definition, definitions)]);
}

/** With formulas, as arguments or in a setting, explains them. Without any, lists what they can use. */
export function indicators(formulas: readonly string[], settings: IndicatorsSettings, nameOf: NameOf): void {
  const hasFormulas = formulas.length > 0 || LIST_KEYS.some((key) => settings[key]?.length);
  const lines = hasFormulas ? explainAll(formulas, settings, nameOf) : listing();
  writeAll(STANDARD_OUTPUT, Buffer.from(lines.map((line) => `${line}\n`).join("")));
}
