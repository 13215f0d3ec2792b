// The time zone in which a page shows its times.
import { utcText } from "../shared/format.js";

/** No zone changes its offset at any other time than such a multiple. */
const STEP_MS = 15 * 60_000;
const root = document.documentElement;

let zone = "UTC";
let format: Intl.DateTimeFormat | undefined;
let known = { step: Number.NaN, offsetMs: 0 };

function offsetMs(timeMs: number): number {
  const step = Math.floor(timeMs / STEP_MS);
  if (format === undefined || step === known.step) return format ? known.offsetMs : 0;
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(timeMs)) ?? [];
  known = { step, offsetMs: (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000 };
  return known.offsetMs;
}

/** What the zone's clocks show, as if that were UTC. */
export function localMs(timeMs: number): number {
  return timeMs + offsetMs(timeMs);
}

export function localText(timeMs: number): string {
  return utcText(localMs(timeMs));
}

function placeOf(name: string): string {
  return name.replace(/.*\//, "").replaceAll("_", " ");
}

/** As in `UTC` or `New York`. */
export function zoneName(): string {
  return placeOf(zone);
}

export function onZoneChange(listener: () => void): void {
  root.addEventListener("zonechange", listener);
}

/** Offers UTC, the browser's zone and the large markets' first, and then all others. */
export function startZones(select: HTMLElement): void {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const first = ["UTC", own, "America/New_York", "America/Chicago", "Europe/London", "Asia/Hong_Kong", "Asia/Tokyo"];
  const others = Intl.supportedValuesOf("timeZone").sort((a, b) => placeOf(a).localeCompare(placeOf(b)));
  select.append(...[...new Set([...first, ...others])].map((name) => new Option(placeOf(name), name)));
  select.addEventListener("change", () => {
    zone = (select as HTMLSelectElement).value;
    format =
      zone === "UTC" ? undefined : new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
    known = { step: Number.NaN, offsetMs: 0 };
    root.dispatchEvent(new Event("zonechange"));
  });
}
