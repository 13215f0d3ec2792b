// Times for `--output-tz`.
import { zoneNamed } from "../../engine/zones.js";
import { MINUTE_MS } from "../../time.js";

/** What the zone's clocks show, as if that were UTC. */
export function localMs(timeMs: number, zone = "UTC"): number {
  return zone === "UTC" ? timeMs : timeMs + zoneNamed(zone).offsetMs(timeMs);
}

/** The same instant with the zone's offset, to the minute, which is all that RFC 3339 has. */
export function inZone(instant: string, zone: string): string {
  const minuteMs = Date.parse(`${instant.slice(0, 16)}Z`);
  const minutes = Math.trunc((localMs(minuteMs, zone) - minuteMs) / MINUTE_MS);
  const offset = new Date(Math.abs(minutes) * MINUTE_MS).toISOString().slice(11, 16);
  return `${new Date(minuteMs + minutes * MINUTE_MS).toISOString().slice(0, 16)}${instant.slice(16, -1)}${minutes < 0 ? "-" : "+"}${offset}`;
}

const CELL = '(?:"(?:[^"]|"")*"|[^,"\\n]*)';
/** A whole record of the core's CSV. Its times are the second, fourth, ninth and tenth cell. */
const RECORD = new RegExp(`(${CELL},)([^,]+)(,[^,]+,)([^,]+)((?:,${CELL}){4},)([^,]+),([^,]+)((?:,${CELL})*\\n)`, "gy");

export function csvInZone(lines: Uint8Array, zone: string): Uint8Array {
  const known = new Map<string, string>();
  const local = (instant: string) => known.get(instant) ?? known.set(instant, inZone(instant, zone)).get(instant);
  const text = Buffer.from(lines).toString();
  return Buffer.from(
    text.replace(
      RECORD,
      (_, symbol, event, seq, ingest, between, start, end, rest) =>
        `${symbol}${local(event)}${seq}${local(ingest)}${between}${local(start)},${local(end)}${rest}`,
    ),
  );
}
