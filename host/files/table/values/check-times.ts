// Times that lack their date or their time of day, that cannot be read, or that are the ends of bars.
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../../time.js";
import type { FileFlags, TimeUnit } from "../../content.js";
import { cellReader, dateReader } from "../cells.js";
import { withNote } from "../mapping.js";
import { ONLY_A_CLOCK } from "../times.js";
import { shareOf } from "./columns-of-rows.js";
import type { Check, Evidence } from "./evidence.js";
import { type Groups, stepsOf } from "./series.js";
import { timeChoices } from "./time-columns.js";

/** A time of day in any unit, or as hhmmss with decimals, is an epoch number before this. */
const LAST_LOOKALIKE_MS = 240_000_000_000;
const NUMBER = /^\d+([.,]\d+)?$/;
const CLOCK_NAME = /time|min|clock|hh|zeit|hora|heure/i;
const UNITS = [
  ["s", 1],
  ["ms", 1e3],
  ["us", 1e6],
  ["ns", 1e9],
] as const;
/** A hint with it is tried with some date. */
export const ANY_DATE = "YYYY-MM-DD";

export const readableShare = ({ timesMs }: Evidence) => shareOf(timesMs, (timeMs) => !Number.isNaN(timeMs));
const repeatsIn = (groups: Groups, timesMs: readonly number[]) =>
  stepsOf(groups, timesMs).filter(([a, b]) => a === b).length;

export function timeTexts({ columns, mapping }: Evidence): string[] {
  return columns.rows.map(cellReader(mapping, "time"));
}

export const findReadableTime: Check = (evidence) => {
  const { columns, mapping, heading } = evidence;
  const isBad =
    readableShare(evidence) < 0.5 && !timeTexts(evidence).some((cell) => ONLY_A_CLOCK.test(cell) || NUMBER.test(cell));
  if (!isBad || evidence.isChosen("time")) return undefined;
  const { date, time, ...others } = mapping.columns;
  const [choice, rival] = timeChoices(columns, evidence.unused, heading.header ?? []);
  if (choice === undefined || rival || readableShare(evidence.with({ columns: { ...others, ...choice } })) < 0.9)
    return undefined;
  const note = `${evidence.nameOf(choice.time)} taken as the time, as ${evidence.nameOf(time)} cannot be read`;
  return withNote(mapping, note, { columns: { ...choice, ...others } });
};

function dateInName(name: string): string {
  const [, year, month, day] =
    /(?<!\d)((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-2]\d|3[01])(?!\d)/.exec(name.replace(/.*[\\/]/, "")) ?? [];
  return year ? `${year}-${month}-${day}` : ANY_DATE;
}

/** The largest unit in which all these numbers are less than a day. */
function unitOfDay(cells: readonly string[]): TimeUnit | undefined {
  const greatest = cells.reduce((most, cell) => Math.max(most, Number(cell.replace(",", ".")) || 0), 0);
  return UNITS.find(([, perSecond]) => greatest < 86_400 * perSecond)?.[0];
}

/** Whether the times are numbers that the core would take for moments of the 1970s, or refuse. */
function countsFromMidnight(evidence: Evidence): boolean {
  const { timesMs, groups } = evidence;
  // Daily bars of the 1970s have such numbers too, and so has a spreadsheet's count of days.
  const isDaily =
    timesMs.every((timeMs) => timeMs % (HOUR_MS / 2) === 0) &&
    stepsOf(groups, timesMs).every(([a, b]) => b - a > DAY_MS / 2);
  const isEarly = (cell: string, row: number) =>
    NUMBER.test(cell) && !/^(19|20)\d{6}(\d{4}|\d{6})?$/.test(cell) && !((timesMs[row] as number) >= LAST_LOOKALIKE_MS);
  return (
    !isDaily &&
    shareOf(timeTexts(evidence), (cell, row) => isEarly(cell, row) && cell.length < 20 && !/^\d{16}/.test(cell)) > 0.5
  );
}

export const findDate: Check = (evidence) => {
  const { columns, mapping } = evidence;
  const cells = timeTexts(evidence);
  const isClock =
    !dateReader(mapping) &&
    shareOf(cells, (cell) => /^([01]?\d|2[0-3])[:. ]/.test(cell) && ONLY_A_CLOCK.test(cell)) > 0.5;
  if (!isClock && !countsFromMidnight(evidence)) return undefined;
  const example = JSON.stringify(cells[0]?.slice(0, 30));
  const timeUnit = isClock ? undefined : unitOfDay(cells);
  if (dateReader(mapping)) {
    return evidence.stop(
      `its times, such as ${example}, are no times of day, and may count from midnight`,
      timeUnit ? [{ timeUnit }] : [],
    );
  }

  const [date, rival] = evidence.unused.filter((position) => columns.holding(position) === "dates");
  if (date !== undefined && rival === undefined && !evidence.isChosen("date")) {
    return withNote(mapping, `${evidence.nameOf(date)} taken as the date`, { columns: { date, ...mapping.columns } });
  }
  const given =
    date === undefined ? { date: dateInName(evidence.table.name) } : { columns: { date: evidence.flagWordOf(date) } };
  const hints: FileFlags[] = [given, ...(timeUnit ? [{ ...given, timeUnit }] : [])];
  return evidence.stop(
    `its times, such as ${example}, ${isClock ? "are" : "look like"} times of day, and need a --date`,
    hints,
  );
};

export const findTimeOfDay: Check = (evidence) => {
  const { columns, mapping, timesMs, groups } = evidence;
  const { time } = mapping.columns;
  if (dateReader(mapping) || time === undefined || evidence.isChosen("date")) return undefined;
  const isAtMidnight = columns.holding(time) === "dates" || shareOf(timesMs, (timeMs) => timeMs % DAY_MS === 0) > 0.95;
  const repeats = repeatsIn(groups, timesMs);
  if (!isAtMidnight || repeats === 0) return undefined;

  const [hour, minute, second] = [/^h(ou)?r?$/i, /^min(ute)?$/i, /^sec(ond)?$/i].map((name) =>
    evidence.unusedNumbers.find((position) => name.test(evidence.headingOf(position))),
  );
  if (hour !== undefined && minute !== undefined) {
    const part = (cells: readonly string[], position = -1) =>
      (cells[position]?.trim() ?? "0").replace(/^\d(?!\d)/, "0$&");
    const derive = {
      ...mapping.derive,
      time: (cells: readonly string[]) => [hour, minute, second].map((position) => part(cells, position)).join(":"),
    };
    return withNote(mapping, "the time of day taken from its parts", {
      columns: { ...mapping.columns, date: time, time: hour },
      derive,
    });
  }
  // Hardly another column would keep clear of 60 to 99 for so many values.
  const isClockInDigits = (position: number) => {
    const cells = columns.distinct(position);
    const isTelling = CLOCK_NAME.test(evidence.headingOf(position))
      ? cells.some((cell) => cell.length > 2)
      : cells.length > 60;
    return (
      isTelling &&
      cells.every(
        (cell) =>
          /^([01]?\d|2[0-3])?[0-5]?\d([0-5]\d(\d{3})?)?$/.test(cell) && (cell.length > 6 || !/[6-9]\d$/.test(cell)),
      )
    );
  };
  const choices = evidence.unused.flatMap((position) => {
    const holding = columns.holding(position);
    if (holding !== "instants" && holding !== "clocks" && !(holding === "numbers" && isClockInDigits(position)))
      return [];
    const own = { ...mapping.columns, ...(holding !== "instants" && { date: time }), time: position };
    const other = evidence.with({ columns: own });
    const isOfThatDay =
      shareOf(other.timesMs, (timeMs, row) => Math.abs(timeMs - (timesMs[row] as number)) < 2 * DAY_MS) > 0.9;
    return isOfThatDay && repeatsIn(other.groups, other.timesMs) < repeats ? [own] : [];
  });
  const [choice, rival] = choices;
  if (choice && !rival)
    return withNote(mapping, `${evidence.nameOf(choice.time)} taken as the time of day`, { columns: choice });
  const hints = choices.map((own) => ({ columns: { date: `${time + 1}`, time: evidence.flagWordOf(own.time) } }));
  return (
    choice && evidence.stop("its times all fall at midnight, and several columns could have the time of day", hints)
  );
};

/** Bars that share a date are left to the check on conflicts. Call once the symbol is known. */
export const refuseMidnights: Check = (evidence) => {
  const { mapping, timesMs, groups } = evidence;
  const isAtMidnight = shareOf(timesMs, (timeMs) => timeMs % DAY_MS === 0) > 0.95;
  const repeats = repeatsIn(groups, timesMs);
  // One moment that is written in full may be meant.
  const isMeant = new Set(timesMs).size === 1 && timeTexts(evidence).every((cell) => /:|^\d{10}/.test(cell));
  if (mapping.kind === "bars" || isMeant || !isAtMidnight || repeats < 3 || repeats * 2 < timesMs.length)
    return undefined;
  const date = evidence.flagWordOf(mapping.columns.time ?? 0);
  const hints = evidence.unusedNumbers.flatMap((position) => {
    const [time, timeUnit] = [evidence.flagWordOf(position), unitOfDay(evidence.columns.texts(position))];
    return timeUnit && (CLOCK_NAME.test(time) || /sec|ms|milli/i.test(time))
      ? { columns: { date, time }, timeUnit }
      : [];
  });
  return evidence.stop(`its ${mapping.kind} all fall at midnight, so their time of day is missing`, hints);
};

export const refuseEndTimes: Check = (evidence) => {
  const { mapping, timesMs, groups } = evidence;
  const isLastInstant = (timeMs: number) => timeMs % MINUTE_MS >= MINUTE_MS - SECOND_MS;
  const isSpaced = stepsOf(groups, timesMs).every(([a, b]) => b - a >= MINUTE_MS);
  if (mapping.kind !== "bars" || mapping.barTime || timesMs.length < 3 || !isSpaced || !timesMs.every(isLastInstant))
    return undefined;
  return evidence.stop("its bars are stamped at the last instant of a minute, as ends are and starts are not", [
    { barTime: "end" },
  ]);
};
