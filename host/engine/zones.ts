// Local times. "Local ms" is a wall-clock reading counted as if it were UTC.
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../time.js";

/** A zone's offset through one UTC day. No zone changes it twice in a day. */
interface DayOffsets {
  beforeMs: number;
  afterMs: number;
  changeAtMs: number;
}

const MAX_CACHED_DAYS = 4096;

export class Zone {
  readonly #format: Intl.DateTimeFormat;
  /** Asking Intl takes microseconds, too long to repeat for each row of a file. */
  readonly #days = new Map<number, DayOffsets>();

  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  }

  offsetMs(timeMs: number): number {
    const day = Math.floor(timeMs / DAY_MS);
    const offsets = this.#days.get(day) ?? this.#learn(day);
    return timeMs < offsets.changeAtMs ? offsets.beforeMs : offsets.afterMs;
  }

  /** The instants at which clocks show `localMs`, ascending: none in a gap, two when the hour repeats. */
  instantsMs(localMs: number): number[] {
    const offsetsMs = new Set([this.offsetMs(localMs - DAY_MS), this.offsetMs(localMs + DAY_MS)]);
    return [...offsetsMs]
      .map((offsetMs) => localMs - offsetMs)
      .filter((timeMs) => timeMs + this.offsetMs(timeMs) === localMs);
  }

  /** The first instant at which clocks show `localMs`, or jump over it. */
  firstInstantMs(localMs: number): number {
    return (
      this.instantsMs(localMs)[0] ??
      firstTrue(localMs - DAY_MS, localMs + DAY_MS, (timeMs) => timeMs + this.offsetMs(timeMs) >= localMs)
    );
  }

  #learn(day: number): DayOffsets {
    const startMs = day * DAY_MS;
    const endMs = startMs + DAY_MS;
    const beforeMs = this.#askOffsetMs(startMs);
    const afterMs = this.#askOffsetMs(endMs);
    const changeAtMs =
      beforeMs === afterMs ? endMs : firstTrue(startMs, endMs, (timeMs) => this.#askOffsetMs(timeMs) === afterMs);
    const offsets = { beforeMs, afterMs, changeAtMs };
    if (this.#days.size === MAX_CACHED_DAYS) this.#days.clear();
    this.#days.set(day, offsets);
    return offsets;
  }

  #askOffsetMs(timeMs: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(timeMs)) ?? [];
    const sizeMs = (Number(hours) * 60 + Number(minutes)) * MINUTE_MS + Number(seconds) * SECOND_MS;
    return sign === "-" ? -sizeMs : sizeMs;
  }
}

/** Bisects `(low, high]` for the first whole number from which `holds` is true. */
function firstTrue(low: number, high: number, holds: (value: number) => boolean): number {
  if (high - low <= 1) return high;
  const middle = Math.floor((low + high) / 2);
  return holds(middle) ? firstTrue(low, middle, holds) : firstTrue(middle, high, holds);
}

/** Names come from settings, so there are at most as many as the zone database has. */
const zones = new Map<string, Zone>();

export function zoneNamed(name: string): Zone {
  const zone = zones.get(name) ?? new Zone(name);
  zones.set(name, zone);
  return zone;
}

/** `repeatedTime` chooses among the two instants of a local time that happens twice. */
export function localToUtcMs(
  localMs: number,
  zone: string,
  repeatedTime?: "earlier" | "later",
): number | "ambiguous" | "skipped" {
  if (zone === "UTC") return localMs;
  const instantsMs = zoneNamed(zone).instantsMs(localMs);
  if (instantsMs.length < 2) return instantsMs[0] ?? "skipped";
  return repeatedTime ? Math[repeatedTime === "earlier" ? "min" : "max"](...instantsMs) : "ambiguous";
}
