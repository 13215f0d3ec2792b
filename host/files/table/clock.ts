// A time of day, and the zone that may follow it.
import { localToUtcMs } from "../../engine/zones.js";
import { DAY_MS, MINUTE_MS } from "../../time.js";

export interface Clock {
  /** hh:mm:ss, perhaps with a fraction. */
  time: string;
  /** As written; empty for none. */
  zone: string;
}

const PLAIN = /^\d\d:\d\d:\d\d(?:\.\d+)?$/;
const WITH_MARKS =
  /^(\d\d?)(?:([:.])(\d\d)(?:\2(\d\d)(?:[.,](\d+)|:(\d{3}))?)?|(?=[\s-]*[ap]\.?m))(?![\d:.,])\s*(?:-(?=[ap]m))?(?:([ap])\.?m\b\.?)?\s*(.*)$/i;
const DIGITS_ONLY = /^(\d\d)()(\d\d)(?:(\d\d)(?:[., ]?(\d{3,9}))?)?()()\s*(\D.*|)$/;

export function findClock(text: string): Clock | undefined {
  if (PLAIN.test(text)) return { time: text, zone: "" };
  const [, hour, mark, minute = "00", second, fraction, millis, half, zone = ""] =
    WITH_MARKS.exec(text) ?? DIGITS_ONLY.exec(text) ?? [];
  // 9.30 may as well be a fraction of an hour.
  if (hour === undefined || (mark === "." && second === undefined && !half)) return undefined;
  if (half && Number(hour) > 12) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const decimals = fraction || millis;
  return { time: `${twoDigits(hours)}:${minute}:${second ?? "00"}${decimals ? `.${decimals}` : ""}`, zone };
}

const twoDigits = (value: number) => String(value).padStart(2, "0");

function offsetText(minutes: number): string {
  const size = Math.abs(minutes);
  return `${minutes < 0 ? "-" : "+"}${twoDigits(Math.floor(size / 60))}:${twoDigits(size % 60)}`;
}

// biome-ignore format: a table
const OFFSET_HOURS = new Map(Object.entries({
  Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3, SAST: 2,
  EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7,
  HKT: 8, SGT: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
}));
const WRITTEN_OFFSET = /^(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?(?:\s*(?:\(.*\)|\[.*\]|[A-Z]{3,4}))?$/i;

/** Returns the offset in RFC 3339's form, if the zone is an offset or a name that always has the same one. */
export function fixedOffset(zone: string): string | undefined {
  const hours = OFFSET_HOURS.get(zone.toUpperCase());
  if (hours !== undefined) return offsetText(hours * 60);
  const [, sign, hour, minute = "00"] = WRITTEN_OFFSET.exec(zone) ?? [];
  return hour === undefined ? undefined : `${sign}${hour.padStart(2, "0")}:${minute}`;
}

let placeNames: ReadonlySet<string> | undefined;

/** Returns the IANA name of a zone whose offset depends on the date. */
export function zoneOfPlace(written: string): string | undefined {
  const name = written.replace(/^\[(.*)\]$/, "$1");
  if (name === "ET") return "America/New_York";
  placeNames ??= new Set([...Intl.supportedValuesOf("timeZone"), "US/Eastern", "US/Central", "Asia/Kolkata"]);
  return placeNames.has(name) ? name : undefined;
}

/** The UTC offsets of a local minute (yyyy-mm-ddThh:mm): none if clocks skip it, two (earlier first) if it repeats. */
export function offsetsAt(minute: string, zone: string): string[] {
  const localMs = Date.parse(`${minute}Z`);
  if (Number.isNaN(localMs)) return [];
  const readingsMs = localToUtcMs(localMs, zone) === "ambiguous" ? [localMs - DAY_MS, localMs + DAY_MS] : [localMs];
  return readingsMs.flatMap((readingMs) => {
    const utcMs = localToUtcMs(readingMs, zone);
    return typeof utcMs === "number" ? [offsetText(Math.round((readingMs - utcMs) / MINUTE_MS))] : [];
  });
}
