// Infers the length of the ready-made bars in files from their spacing.

import { Kind } from "../../assembly/layout.js";
import { Core } from "../engine/core.js";
import { readRow, rowKind, rowSizeBytes } from "../engine/rows.js";
import { InputError } from "../errors.js";
import type { EngineSettings } from "../settings/index.js";
import { type Timeframe, timeframeName } from "../settings/timeframes.js";
import { DAY_MS, HOUR_MS, toMs } from "../time.js";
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

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));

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
  if (withinDay.length > 0) return usualGapMs(withinDay) ?? withinDay.reduce(commonDivisor);
  const leastMs = gapsMs.reduce((least, gapMs) => Math.min(least, gapMs));
  if (gapsMs.length < 3 || leastMs <= 5 * DAY_MS - 2 * HOUR_MS) return DAY_MS;
  // A holiday moves a bar that is stamped with its first day of trading.
  if (leastMs < 8 * DAY_MS) return "1w";
  return leastMs > 25 * DAY_MS && leastMs < 32 * DAY_MS ? "1mo" : leastMs;
}

async function sample(core: Core, file: InputFile, options: ReadOptions, limit: number) {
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
      timesMs.get(symbol)?.push(toMs(time as bigint));
      bars++;
    }
  };
  const stated = reader.content.barSize;
  try {
    // A file that opens with trades or quotes alone is taken to hold no bars.
    let isWanted = stated === undefined;
    while (isWanted) isWanted = (await reader.transcribe(take)) && (bars > 0 ? bars + others < limit : others === 0);
  } finally {
    await reader.close();
  }
  const gapsMs = [...timesMs.values()].flatMap((times) =>
    times.sort((a, b) => a - b).flatMap((timeMs, index) => timeMs - (times[index - 1] ?? timeMs) || []),
  );
  const isConvincing = gapsMs.length >= CONVINCING_GAPS && usualGapMs(gapsMs) !== undefined;
  return { name: file.name, gapsMs, size: stated ?? (isConvincing ? sizeFromGaps(gapsMs) : undefined) };
}

/** Returns undefined when no symbol has two bars. */
export async function inferBarSize(
  files: readonly InputFile[],
  options: ReadOptions,
  settings: EngineSettings,
): Promise<Timeframe | undefined> {
  const core = new Core(settings, { fileRules: true });
  const limit = Math.max(MIN_SAMPLED_BARS, SAMPLED_BARS / files.length);
  let sure: { name: string; size: Timeframe } | undefined;
  const unsureGapsMs: number[][] = [];
  for (const file of files) {
    const { name, gapsMs, size } = await sample(core, file, options, limit);
    if (size === undefined) unsureGapsMs.push(gapsMs);
    else if (sure && sure.size !== size) {
      const sizes = `${sure.name} has bars of ${timeframeName(sure.size)} and ${name} of ${timeframeName(size)}`;
      throw new InputError(`${sizes}: replay them apart, or ${ADVICE}`);
    } else sure ??= { name, size };
  }
  const gapsMs = unsureGapsMs.flat();
  const size = sure?.size ?? (gapsMs.length > 0 ? sizeFromGaps(gapsMs) : undefined);
  if (typeof size !== "number" || (size >= MIN_SIZE_MS && size <= DAY_MS)) return size;
  const spacing = size > DAY_MS ? "are more than a day apart, but not a week or a month" : "have no regular spacing";
  throw new InputError(
    `${sure?.name ?? (files.length === 1 ? files[0]?.name : "these files")}: the bars ${spacing}: ${ADVICE}`,
  );
}
