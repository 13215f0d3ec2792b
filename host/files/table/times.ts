// From a time as it was written, in one cell or two, to one that the core reads.
import { localToUtcMs } from "../../engine/zones.js";
import { DAY_MS, FIRST_TIME_MS, SECOND_MS } from "../../time.js";
import { isRoundedBySpreadsheet, UNREADABLE } from "./cells.js";
import { findClock, fixedOffset, offsetsAt, zoneOfPlace } from "./clock.js";
import { type DateOrder, dateFinder, findDate, isoDate, type WrittenDate } from "./dates.js";
import { type DecimalMark, PLAIN_NUMBER, plainNumber } from "./numbers.js";

/** How one file writes its values. */
export interface Conventions {
  decimal?: DecimalMark | undefined;
  dateOrder?: DateOrder | undefined;
  /** The digits of a time of day without colons, which may have lost its leading zeros: 4, 6 or 9. */
  clockDigits?: number | undefined;
  hasSerialDates?: boolean | undefined;
}

export interface LocalTimes {
  zone: string;
  repeatedTime?: "earlier" | "later" | undefined;
}

/** Returned for a local time that happens twice, when nothing says which is meant. */
export const REPEATED = "repeated";

/** The dates and times that the core reads. */
export const PLAIN_TIME = /^\d{4}([-.])\d\d\1\d\d(?:[Tt D]\d\d:\d\d(?::\d\d(?:\.\d+)?)?([Zz]|[+-]\d\d(?::?\d\d)?)?)?$/;
/** A spreadsheet's count of days. */
export const SERIAL_DATE = /^[2-6]\d{4}(?:[.,]\d+)?$/;
const SERIAL_OF_1970 = 25_569;
const AFTER_DATE = /^(?:[TD_:]|-(?=\d\d:?\d\d:?\d\d)|,?\s+(?:at\s+|-\s+)?)/i;
const MIDNIGHT = /^(?:[T ]0?0:00(?::00(?:\.0+)?)?| 12:00(?::00)? AM)?$/;
/** As C's ctime writes it: Mon Mar 2 14:30:00 UTC 2026. */
const YEAR_AFTER_CLOCK = /^(\w{3} \w{3} +\d\d?) (\d\d:.+) (\d{4})$/;
export const ONLY_A_CLOCK = /^(?:\d\d?(?::|\s*[ap]\.?m)|\d\d?\.\d\d\.\d\d$|0D)/i;

/** Whether a cell beside a date holds a time of day in digits, such as 93000, and not an epoch number of that day. */
export function isClockInDigits(cell: string, date: string): boolean {
  if (!/^\d{1,9}$/.test(cell)) return false;
  const year = new Date(Number(cell) * SECOND_MS).getUTCFullYear();
  return cell.length < 8 || !date.includes(String(year));
}

/** Whether a cell could be a time, whatever the file's conventions are. */
export function looksLikeTime(cell: string): boolean {
  return (
    /^(\d{9,19}(?:[.,]\d+)?|(19|20)\d{6}\.0+|[12]\.\d{7}e\+?0?7)$/i.test(cell) ||
    ONLY_A_CLOCK.test(cell) ||
    findDate(cell) !== undefined
  );
}

/** Of a time as `TimeReader` gives it, in the file's zone; NaN for one that is unreadable. */
export function instantMs(time: string, { zone, repeatedTime = "earlier" }: LocalTimes): number {
  const plain = PLAIN_TIME.exec(time);
  if (plain === null) {
    const digits = /^\d+/.exec(time)?.[0].length ?? 0;
    const number = PLAIN_NUMBER.test(time) ? Number(time) : Number.NaN;
    const timeMs =
      number * 10 ** (3 - 3 * Math.max(0, Math.ceil((Math.max(digits, Math.log10(number) + 0.01) - 10) / 3)));
    return timeMs >= FIRST_TIME_MS ? timeMs : Number.NaN;
  }
  const clock = time.slice(11).replace(/([+-]\d\d):?(\d\d)?$/, (_, hours, minutes = "00") => `${hours}:${minutes}`);
  const timeMs = Date.parse(`${time.slice(0, 10).replaceAll(".", "-")}T${clock || "00:00"}${plain[2] ? "" : "Z"}`);
  const utcMs = plain[2] || Number.isNaN(timeMs) ? timeMs : localToUtcMs(timeMs, zone, repeatedTime);
  return typeof utcMs === "number" ? utcMs : Number.NaN;
}

export class TimeReader {
  readonly #conventions: Conventions;
  readonly #local: LocalTimes;
  readonly #findDate = dateFinder();
  #day: { written?: WrittenDate; iso?: string | undefined } = {};
  #minute = { text: "", zone: "", offsets: [] as string[] };

  constructor(conventions: Conventions, local: LocalTimes) {
    this.#conventions = conventions;
    this.#local = local;
  }

  /** `date` is undefined where the table has no such column. */
  read(time: string, date?: string): string {
    if (time === "") return "";
    const clock = date === undefined ? undefined : this.#asClock(time, date);
    if (date !== undefined && clock !== undefined) {
      const [day, rest] = this.#splitDate(this.#fromSerial(date) ?? date);
      return day !== undefined && MIDNIGHT.test(rest) ? this.#join(day, clock) : UNREADABLE;
    }
    const plain = PLAIN_TIME.exec(time);
    if (plain) return plain[2] === undefined ? this.#inZone(time, this.#local.zone) : time;
    const [day, rest] = this.#splitDate(this.#fromSerial(time) ?? time);
    if (day !== undefined) return this.#join(day, rest.replace(AFTER_DATE, "") || "00:00");
    if (YEAR_AFTER_CLOCK.test(time)) return this.read(time.replace(YEAR_AFTER_CLOCK, "$1 $3 $2"));
    if (isRoundedBySpreadsheet(time)) return UNREADABLE;
    return PLAIN_NUMBER.test(time) ? time : (this.#epoch(time) ?? UNREADABLE);
  }

  /** An epoch number is too long for its marks to be ambiguous. */
  #epoch(cell: string): string | undefined {
    return /^\d.{8,}\d$/.test(cell) ? (plainNumber(cell, "point") ?? plainNumber(cell, "comma")) : undefined;
  }

  #asClock(time: string, date: string): string | undefined {
    if (ONLY_A_CLOCK.test(time)) return time.startsWith("0D") ? time.slice(2) : time;
    if (isClockInDigits(time, date)) return time.padStart(this.#conventions.clockDigits ?? 6, "0");
    return /^0[.,]\d+$/.test(time) ? serialToIso(time, 0).slice(11) : undefined;
  }

  #fromSerial(cell: string): string | undefined {
    return this.#conventions.hasSerialDates && SERIAL_DATE.test(cell) ? serialToIso(cell, SERIAL_OF_1970) : undefined;
  }

  #splitDate(cell: string): [day: string | undefined, rest: string] {
    const written = this.#findDate(cell);
    if (written === undefined) return [undefined, ""];
    // Without an order, the file has only dates that read the same either way.
    if (written !== this.#day.written)
      this.#day = { written, iso: isoDate(written, this.#conventions.dateOrder ?? "dmy") };
    return [this.#day.iso, cell.slice(written.length)];
  }

  #join(day: string, clockText: string): string {
    const clock = findClock(clockText);
    if (clock === undefined) return UNREADABLE;
    const local = `${day}T${clock.time}`;
    if (clock.zone === "") return this.#inZone(local, this.#local.zone);
    const offset = fixedOffset(clock.zone);
    if (offset !== undefined) return local + offset;
    const zone = zoneOfPlace(clock.zone);
    return zone === undefined ? UNREADABLE : this.#inZone(local, zone);
  }

  /** The core converts a time in the file's own zone, unless it happens twice. */
  #inZone(local: string, zone: string): string {
    if (zone === "UTC") return local;
    const full = local.length === 10 ? `${local}T00:00` : local;
    const text = full.slice(0, 16);
    if (text !== this.#minute.text || zone !== this.#minute.zone) {
      const offsets = offsetsAt(`${text.slice(0, 10).replaceAll(".", "-")}T${text.slice(11)}`, zone);
      this.#minute = { text, zone, offsets };
    }
    const { offsets } = this.#minute;
    const { repeatedTime } = this.#local;
    if (offsets.length === 2) return repeatedTime ? full + offsets[repeatedTime === "earlier" ? 0 : 1] : REPEATED;
    if (zone === this.#local.zone) return local;
    return offsets.length === 1 ? full + offsets[0] : UNREADABLE;
  }
}

/** To the millisecond, which is all that a spreadsheet holds. */
function serialToIso(cell: string, serialOf1970: number): string {
  const timeMs = Math.round((Number(cell.replace(",", ".")) - serialOf1970) * DAY_MS);
  return new Date(timeMs).toISOString().slice(0, -1);
}
