// Timeframes as users write them, and what follows from that.
import { Cut } from "../../assembly/layout.js";
import { DAY_MS, durationText, formatDuration, MINUTE_MS, SECOND_MS } from "../time.js";
import { decimal, duration, type ValueType } from "./value-types.js";

/** A length by the clock in milliseconds, or else a name: `1d`, `1w`, `1mo`, `tick(N)`, `volume(N)` or `dollar(N)`. */
export type Timeframe = number | string;

export interface TimeframeFacts {
  /** As in the settings, in Redis keys and on charts. */
  name: string;
  /** As in `window.size`. */
  size: string;
  cut: Cut;
  /** The usual length of a window. Activity bars have none, and count as a second where one is needed. */
  sizeMs: number;
  /** What completes an activity bar; 0 for the others. */
  threshold: number;
}

const CALENDAR: readonly TimeframeFacts[] = [
  { name: "1d", size: "P1D", cut: Cut.Day, sizeMs: DAY_MS, threshold: 0 },
  { name: "1w", size: "P1W", cut: Cut.Week, sizeMs: 7 * DAY_MS, threshold: 0 },
  { name: "1mo", size: "P1M", cut: Cut.Month, sizeMs: 31 * DAY_MS, threshold: 0 },
];
const ACTIVITY = /^(tick|volume|dollar)\(([^()]*)\)$/;
const ACTIVITY_CUTS: Readonly<Record<string, Cut>> = { tick: Cut.Ticks, volume: Cut.Volume, dollar: Cut.Dollars };
const CLOCK = duration("100ms", "12h");
const INPUT_CLOCK = duration("100ms", "1d");

export function factsOf(timeframe: Timeframe): TimeframeFacts {
  if (typeof timeframe === "number") {
    // Only input bars are a day by the clock. They go by their date, but keep the size that they were released with.
    const cut = timeframe === DAY_MS ? Cut.Day : Cut.Clock;
    return { name: durationText(timeframe), size: formatDuration(timeframe), cut, sizeMs: timeframe, threshold: 0 };
  }
  const [, kind = "", threshold] = ACTIVITY.exec(timeframe) ?? [];
  const activity = { name: timeframe, size: timeframe, sizeMs: SECOND_MS, threshold: Number(threshold) };
  return CALENDAR.find(({ name }) => name === timeframe) ?? { ...activity, cut: ACTIVITY_CUTS[kind] ?? Cut.Ticks };
}

export function timeframeName(timeframe: Timeframe): string {
  return factsOf(timeframe).name;
}

/** Takes a name or a `window.size`, which are the same for these. */
export function isActivity(timeframe: Timeframe): boolean {
  return typeof timeframe === "string" && timeframe.endsWith(")");
}

/** The name of the timeframe with this `window.size`, if it is one. */
export function nameOfSize(size: string): string | undefined {
  if (isActivity(size)) return size;
  const [clock, hours = 0, minutes = 0, seconds = 0] = /^PT(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/.exec(size) ?? [];
  if (clock === undefined) return CALENDAR.find((each) => each.size === size)?.name;
  return durationText((Number(hours) * 60 + Number(minutes)) * MINUTE_MS + Math.round(Number(seconds) * SECOND_MS));
}

/** Whether each window of the whole is made of whole windows of the part. */
export function divides(part: Timeframe, whole: Timeframe, align: "epoch" | "session"): boolean {
  const [small, large] = [factsOf(part), factsOf(whole)];
  if (isActivity(part) || isActivity(whole)) return false;
  if (small.cut !== Cut.Clock) return small.cut === large.cut || (small.cut === Cut.Day && large.cut !== Cut.Clock);
  if (large.cut === Cut.Clock) return large.sizeMs % small.sizeMs === 0;
  return align === "session" || DAY_MS % small.sizeMs === 0;
}

/** By the clock first, then by the calendar, then by activity, and each smallest first. */
export function compareTimeframes(first: TimeframeFacts, second: TimeframeFacts): number {
  return first.cut - second.cut || first.sizeMs - second.sizeMs || first.threshold - second.threshold;
}

function calendarName(written: unknown): string | undefined {
  return CALENDAR.find(({ name }) => typeof written === "string" && name === written.trim())?.name;
}

function activityName(written: unknown): string | undefined {
  const [, kind, text = ""] = ACTIVITY.exec(typeof written === "string" ? written.trim() : "") ?? [];
  const threshold = decimal(1e-30, 1e30).parse(text);
  if (threshold === undefined || (kind === "tick" && !Number.isSafeInteger(threshold))) return undefined;
  return `${kind}(${threshold})`;
}

export const timeframe: ValueType<Timeframe, string> = {
  expects: "a duration from 100ms to 12h with its unit (ms, s, m or h), 1d, 1w, 1mo, tick(N), volume(N) or dollar(N)",
  placeholder: "timeframe",
  parse: (written) => CLOCK.parse(written) ?? calendarName(written) ?? activityName(written),
};

/** The size of ready-made bars. */
export const barSize: ValueType<Timeframe, string> = {
  expects: `${INPUT_CLOCK.expects}, 1w or 1mo`,
  placeholder: "duration",
  parse: (written) => INPUT_CLOCK.parse(written) ?? calendarName(written),
};
