// What the spacing of ready-made bars says about them: their length, and which rows are no bars of their own.

import { Kind } from "../../assembly/layout.js";
import { Core } from "../engine/core.js";
import { readRow, rowKind, rowSizeBytes } from "../engine/rows.js";
import { InputError } from "../errors.js";
import type { EngineSettings } from "../settings/index.js";
import { factsOf, type Timeframe, timeframeName } from "../settings/timeframes.js";
import { commonDivisorMs, DAY_MS, FIRST_TIME_MS, HOUR_MS, MINUTE_MS, toMs } from "../time.js";
import type { ReadOptions } from "./content.js";
import type { InputFile } from "./input-file.js";
import { Reader } from "./reader.js";

const MIN_SIZE_MS = 100;
/** The sample is divided evenly among the files. */
const SAMPLED_BARS = 200_000;
const MIN_SAMPLED_BARS = 2000;
/** A file with this many gaps, mostly of one length, shows its bar size without the help of other files. */
const CONVINCING_GAPS = 20;
const ADVICE = "set --input-bar-size";

/** Returns the gap that most bars have. A few shorter gaps are allowed, since a session may end with a short bar. */
function usualGapMs(gapsMs: readonly number[]): number | undefined {
  const sorted = Float64Array.from(gapsMs).sort();
  const medianMs = sorted[sorted.length >> 1] ?? 0;
  const [first, last] = [sorted.indexOf(medianMs), sorted.lastIndexOf(medianMs)];
  return first <= 0.15 * sorted.length && last - first + 1 >= 0.6 * sorted.length ? medianMs : undefined;
}

/** The gaps between a symbol's bars vary: thinly traded symbols skip bars, and daylight saving stretches days. */
function sizeFromGaps(gapsMs: readonly number[]): Timeframe {
  const withinDay = gapsMs.filter((gapMs) => gapMs < DAY_MS - 4 * HOUR_MS);
  if (withinDay.length > 0) return usualGapMs(withinDay) ?? withinDay.reduce(commonDivisorMs);
  const leastMs = gapsMs.reduce((least, gapMs) => Math.min(least, gapMs));
  if (gapsMs.length < 3 || leastMs <= 5 * DAY_MS - 2 * HOUR_MS) return DAY_MS;
  // A holiday moves a bar that is stamped with its first day of trading.
  if (leastMs < 8 * DAY_MS) return "1w";
  return leastMs > 25 * DAY_MS && leastMs < 32 * DAY_MS ? "1mo" : leastMs;
}

/** What a first look at the files' bars has shown. */
export interface BarSurvey {
  /** Undefined when no symbol has two bars. */
  size: Timeframe | undefined;
  /** They are daily or longer, and some are from before 1971. */
  areOld: boolean;
  /** Some file has a trade among its first events. */
  opensWithTrade: boolean;
  warning: string | undefined;
  oddRows: NonNullable<ReadOptions["oddRows"]>;
}

const gapsOf = (timesMs: readonly number[]) =>
  timesMs.flatMap((timeMs, index) => timeMs - (timesMs[index - 1] ?? timeMs) || []);

/** A download made during trading may end in a row of that moment, which lies within the bar before. */
function isWithin(startMs: number, lastMs: number, size: Timeframe): boolean {
  const gapMs = lastMs - startMs;
  // A bar that starts at a midnight east of Greenwich starts on the day before in UTC.
  const [start, last] = [new Date(startMs + DAY_MS / 2), new Date(lastMs)];
  if (size === "1mo")
    return gapMs < 31 * DAY_MS && start.getUTCMonth() === last.getUTCMonth() && lastMs % HOUR_MS !== startMs % HOUR_MS;
  if (size === "1w") return gapMs < 5 * DAY_MS && lastMs % HOUR_MS !== startMs % HOUR_MS;
  if (size === DAY_MS) return gapMs < DAY_MS - 4 * HOUR_MS || (gapMs < DAY_MS && gapMs % (HOUR_MS / 2) !== 0);
  return typeof size === "number" && size % MINUTE_MS === 0 && gapMs <= size + MINUTE_MS && gapMs % MINUTE_MS !== 0;
}

/** Takes such last rows off. One that is a day's bar so far replaces that bar. */
function takeOddRows(series: number[][], stated: Timeframe | undefined): Map<number, number | null> {
  const earlierMs = series.flatMap((timesMs) => gapsOf(timesMs.slice(0, -1)));
  const size = stated ?? (earlierMs.length >= 3 ? sizeFromGaps(earlierMs) : undefined);
  const odd = new Map<number, number | null>();
  if (size === undefined || earlierMs.some((gapMs) => gapMs % MINUTE_MS !== 0)) return odd;
  for (const timesMs of series) {
    const [startMs, lastMs] = timesMs.slice(-2);
    if (startMs === undefined || lastMs === undefined || startMs === lastMs || !isWithin(startMs, lastMs, size))
      continue;
    odd.set(lastMs, size === DAY_MS ? startMs : null);
    timesMs.pop();
  }
  return odd;
}

async function sample(
  core: Core,
  file: InputFile,
  options: ReadOptions,
  mostBars: number,
  given: Timeframe | undefined,
) {
  const reader = await Reader.open(core, file, options);
  const timesMs = new Map<string, number[]>();
  let [bars, others] = [0, 0];
  const take = (rows: Uint8Array): void => {
    const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
    for (let at = 0; at < rows.length; at += rowSizeBytes(view, at)) {
      if (rowKind(view, at) !== Kind.Bar) {
        others++;
        continue;
      }
      const { symbol, time } = readRow(rows, at);
      if (!timesMs.has(symbol)) timesMs.set(symbol, []);
      timesMs.get(symbol)?.push(toMs(core.wasm.realNs(time as bigint)));
      bars++;
    }
  };
  const { barSize: stated, hasOnlyDates } = reader.content;
  const known = given ?? stated;
  // A few bars show whether a known size fits. Daily files are short, and may end in old bars or in an odd row.
  const limit = typeof known === "number" && known < DAY_MS ? MIN_SAMPLED_BARS : mostBars;
  let hasMore = true;
  let opensWithTrade = false;
  try {
    // A file that opens with trades or quotes alone is taken to hold no bars.
    while (hasMore && (bars > 0 ? bars + others < limit : others === 0)) hasMore = await reader.transcribe(take);
    opensWithTrade = reader.input.span?.kinds.includes(Kind.Trade) ?? false;
  } finally {
    await reader.close();
  }
  const series = [...timesMs.values()].map((times) => times.sort((a, b) => a - b));
  const odd = hasMore || options.unchecked ? undefined : takeOddRows(series, stated);
  const gapsMs = series.flatMap(gapsOf);
  const warning =
    known === undefined || options.unchecked ? undefined : checkSpacing(file.name, gapsMs, known, given !== undefined);
  const isConvincing = gapsMs.length >= CONVINCING_GAPS && usualGapMs(gapsMs) !== undefined;
  const isOld = series.some(([firstMs = 0]) => firstMs < FIRST_TIME_MS + DAY_MS);
  return {
    gapsMs,
    odd,
    warning,
    isOld,
    others,
    opensWithTrade,
    hasOnlyDates: hasOnlyDates && bars > 0,
    size: stated ?? (isConvincing ? sizeFromGaps(gapsMs) : undefined),
  };
}

/** Bars cannot overlap. They may be further apart than they are long, and then this returns a warning. */
function checkSpacing(name: string, gapsMs: readonly number[], size: Timeframe, isGiven: boolean): string | undefined {
  const [usualMs, { sizeMs }] = [usualGapMs(gapsMs), factsOf(size)];
  if (usualMs === undefined || gapsMs.length < 3) return undefined;
  const [own, spacing] = [timeframeName(size), timeframeName(sizeFromGaps(gapsMs))];
  const advice = isGiven ? "leave out --input-bar-size" : `give --input-bar-size ${spacing}`;
  const claim = isGiven ? `--input-bar-size is ${own}` : `its name or layout says ${own}`;
  const message = `${name}: ${claim}, but its bars are ${spacing} apart`;
  if (usualMs < 0.8 * sizeMs) throw new InputError(`${message}; ${advice}; --unchecked reads it as it is`);
  return isGiven && usualMs > 1.5 * sizeMs ? `${message}: unless they are a sample, ${advice}` : undefined;
}

/** `given` is the size that the user has set. */
export async function surveyBars(
  files: readonly InputFile[],
  options: ReadOptions,
  settings: EngineSettings,
  given?: Timeframe,
): Promise<BarSurvey> {
  const core = new Core(settings, { fileRules: true, takesOldBars: true });
  const limit = Math.max(MIN_SAMPLED_BARS, SAMPLED_BARS / files.length);
  let sure: { name: string; size: Timeframe } | undefined;
  const unsureGapsMs: number[][] = [];
  const oddRows = new Map<string, Map<number, number | null>>();
  let warning: string | undefined;
  let [isOld, hasOthers, hasOnlyDates, opensWithTrade] = [false, false, false, false];
  for (const file of files) {
    const { gapsMs, size, odd, ...seen } = await sample(
      core,
      file,
      { ...options, barSize: undefined, oddRows: undefined },
      limit,
      given,
    );
    const { name } = file;
    if (odd?.size) oddRows.set(name, odd);
    warning ??= seen.warning;
    opensWithTrade ||= seen.opensWithTrade;
    isOld ||= seen.isOld;
    hasOthers ||= seen.others > 0;
    hasOnlyDates ||= seen.hasOnlyDates === true;
    if (size === undefined) unsureGapsMs.push(gapsMs);
    else if (sure && sure.size !== size && given === undefined) {
      const sizes = `${sure.name} has bars of ${timeframeName(sure.size)} and ${name} of ${timeframeName(size)}`;
      throw new InputError(`${sizes}: replay them apart`);
    } else sure ??= { name, size };
  }
  const gapsMs = unsureGapsMs.flat();
  const size = given ?? sure?.size ?? (gapsMs.length > 0 ? sizeFromGaps(gapsMs) : hasOnlyDates ? DAY_MS : undefined);
  if (typeof size !== "number" || (size >= MIN_SIZE_MS && size <= DAY_MS)) {
    return {
      size,
      oddRows,
      opensWithTrade,
      warning,
      areOld: isOld && !hasOthers && size !== undefined && factsOf(size).sizeMs >= DAY_MS,
    };
  }
  const spacing = size > DAY_MS ? "are more than a day apart, but not a week or a month" : "have no regular spacing";
  throw new InputError(
    `${sure?.name ?? (files.length === 1 ? files[0]?.name : "these files")}: the bars ${spacing}: ${ADVICE}`,
  );
}
