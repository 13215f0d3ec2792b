// Holds a reading of a table against its values.
import type { Heading } from "../heading.js";
import { checkBars, checkPrices, refuseLostRange } from "./check-prices.js";
import {
  columnsToWatch,
  findSymbols,
  keepTrades,
  noteTickers,
  refuseConflicts,
  refuseIntervals,
} from "./check-series.js";
import {
  findDate,
  findReadableTime,
  findTimeOfDay,
  refuseEndTimes,
  refuseMidnights,
  timeTexts,
} from "./check-times.js";
import {
  checkAmounts,
  checkRunningTotal,
  findNamedVolume,
  refuseLostSizes,
  refuseLostVolume,
} from "./check-volumes.js";
import type { Check, Evidence } from "./evidence.js";

/**
 * Each relies on those before it: first the rows that count, then their times, their series and their numbers.
 * A check that is listed twice also judges what it has found itself.
 */
const CHECKS: readonly Check[] = [
  ...[keepTrades, findReadableTime, findDate, findDate, findTimeOfDay],
  ...[refuseIntervals, findSymbols, findSymbols, refuseConflicts, refuseMidnights, refuseEndTimes, noteTickers],
  ...[
    refuseLostRange,
    refuseLostSizes,
    checkBars,
    checkPrices,
    findNamedVolume,
    checkAmounts,
    checkRunningTotal,
    refuseLostVolume,
  ],
];

export function reviewed(first: Evidence): Heading {
  let evidence = first;
  for (const check of first.options.unchecked || first.timesMs.length === 0 ? [] : CHECKS) {
    const better = check(evidence);
    if (better) evidence = evidence.with(better);
  }
  const { heading, mapping, columns, options } = evidence;
  const hasOnlyDates =
    mapping.columns.date === undefined &&
    columns.holding(mapping.columns.time ?? 0) === "dates" &&
    !timeTexts(evidence).some((cell) => cell.includes(":"));
  return { ...heading, hasOnlyDates, watched: options.unchecked ? [] : columnsToWatch(evidence) };
}
