// Sessions, and the days, weeks and months that are made of them. A date is a count of days since 1970.
// A start that daylight saving skips falls at the end of the gap, and one that repeats counts the first time only.
import { Period } from "../../assembly/layout.js";
import type { EngineSettings } from "../settings/index.js";
import { pairSessions, type SessionHours } from "../settings/sessions.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../time.js";
import { zoneNamed } from "./zones.js";

export interface Span {
  startMs: number;
  endMs: number;
  /** A day's date, or a count of weeks or months since those of 1 January 1970. */
  seq: number;
}

/** 1 January 1970 was a Thursday. */
const DAYS_SINCE_MONDAY = 3;
/** The core asks in turn about the present, the past that it still revises, and where symbols expire. */
const KEPT_SPANS = 4;

export class Calendar {
  readonly #zone: string;
  readonly #hours: readonly SessionHours[];
  /** From the date on which a day's first session starts to the day's own, which is that of its midpoint. */
  readonly #dateShift: number;
  readonly #kept = new Map<Period, (Span & { fromMs: number })[]>();

  constructor(zone: string, starts: readonly number[], ends?: readonly number[]) {
    this.#zone = zone;
    this.#hours = pairSessions(starts, ends) ?? [];
    // By the wall clock, or a change of daylight saving could give two days one date.
    const midpointMinutes = ((this.#hours[0]?.startMinutes ?? 0) + (this.#hours.at(-1)?.endMinutes ?? 0)) / 2;
    this.#dateShift = Math.floor((midpointMinutes * MINUTE_MS) / DAY_MS);
  }

  /** The first period that ends after the time. It holds the time, unless that lies between sessions. */
  find(period: Period, timeMs: number): Span {
    const kept = this.#kept.get(period) ?? [];
    const known = kept.find(({ fromMs, endMs }) => fromMs <= timeMs && timeMs < endMs);
    if (known) return known;
    const span = this.#search(period, timeMs);
    this.#kept.set(period, [{ ...span, fromMs: Math.min(timeMs, span.startMs) }, ...kept.slice(0, KEPT_SPANS - 1)]);
    return span;
  }

  /** From the start of one date's day to the end of another's. */
  days(firstDate: number, lastDate = firstDate, seq = firstDate): Span {
    const startMs = this.#instantMs(firstDate, this.#hours[0]?.startMinutes);
    return { startMs, endMs: this.#instantMs(lastDate, this.#hours.at(-1)?.endMinutes), seq };
  }

  /**
   * The date of a ready-made bar of a day or more. Its time is a midnight or an opening somewhere, but says not where.
   * Unless it starts one of our days, the hour tells: east of UTC, a midnight falls on the date before.
   */
  dateOfBar(startMs: number): number {
    const date = Math.floor(startMs / DAY_MS);
    const sinceMidnightMs = startMs - date * DAY_MS;
    if (sinceMidnightMs === 0) return date;
    const own = this.find(Period.Day, startMs);
    if (own.startMs === startMs) return own.seq;
    // Earlier than Tokyo's midnight, a half hour is more likely the opening in New York.
    const isEastern = sinceMidnightMs >= 15 * HOUR_MS || (sinceMidnightMs >= 10 * HOUR_MS && startMs % HOUR_MS === 0);
    return isEastern ? date + 1 : date;
  }

  #search(period: Period, timeMs: number): Span {
    // No zone is a day from UTC, and no day's end is two days from its date.
    for (let date = Math.floor(timeMs / DAY_MS) - 2; ; date++) {
      const sessions = period === Period.Session ? this.#sessions(date) : [this.days(date)];
      // Daylight saving can skip all of a session.
      const found = sessions.find(({ startMs, endMs }) => endMs > timeMs && endMs > startMs);
      if (found) return period === Period.Week ? this.#week(date) : period === Period.Month ? this.#month(date) : found;
    }
  }

  #sessions(date: number): Span[] {
    return this.#hours.map(({ startMinutes, endMinutes }) => ({
      startMs: this.#instantMs(date, startMinutes),
      endMs: this.#instantMs(date, endMinutes),
      seq: date,
    }));
  }

  #week(date: number): Span {
    const week = Math.floor((date + DAYS_SINCE_MONDAY) / 7);
    return this.days(7 * week - DAYS_SINCE_MONDAY, 7 * week - DAYS_SINCE_MONDAY + 6, week);
  }

  #month(date: number): Span {
    const day = new Date(date * DAY_MS);
    const month = (day.getUTCFullYear() - 1970) * 12 + day.getUTCMonth();
    return this.days(Date.UTC(1970, month) / DAY_MS, Date.UTC(1970, month + 1) / DAY_MS - 1, month);
  }

  #instantMs(date: number, minutes = 0): number {
    const localMs = (date - this.#dateShift) * DAY_MS + minutes * MINUTE_MS;
    return this.#zone === "UTC" ? localMs : zoneNamed(this.#zone).firstInstantMs(localMs);
  }
}

/**
 * The configured sessions, and the calendar that daily, weekly and monthly windows follow. The session VWAP also counts
 * what comes between sessions, so each of its periods lasts until the next start.
 */
export function calendarsOf({ sessionTz, sessionStarts, sessionEnds, align }: EngineSettings) {
  const sessions = new Calendar(sessionTz, sessionStarts, sessionEnds);
  const windows = align === "session" ? sessions : new Calendar("UTC", [0]);
  return { sessions, windows, vwapSessions: new Calendar(sessionTz, sessionStarts) };
}
