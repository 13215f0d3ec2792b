import fc from "fast-check";
import { expect, test } from "vitest";
import { Period } from "../../assembly/layout.js";
import { Calendar } from "../../host/engine/calendar.js";
import { localToUtcMs } from "../../host/engine/zones.js";

const ms = (text) => Date.parse(`${text}Z`);
const sessionBounds = (timeMs, zone, starts) => new Calendar(zone, starts).find(Period.Session, timeMs);

test.each([
  ["America/New_York", "2025-01-15T09:30", ms("2025-01-15T14:30")],
  ["America/New_York", "2025-07-15T09:30", ms("2025-07-15T13:30")],
  ["America/New_York", "2025-03-09T01:59:59.999", ms("2025-03-09T06:59:59.999")],
  ["America/New_York", "2025-03-09T02:00", "skipped"],
  ["America/New_York", "2025-03-09T03:00", ms("2025-03-09T07:00")],
  ["America/New_York", "2025-11-02T01:00", "ambiguous"],
  ["America/New_York", "2025-11-02T02:00", ms("2025-11-02T07:00")],
  ["Asia/Kathmandu", "2025-01-01T05:45", ms("2025-01-01T00:00")],
  ["Australia/Lord_Howe", "2025-10-05T02:15", "skipped"],
  ["Africa/Monrovia", "1971-06-01T00:00", ms("1971-06-01T00:44:30")],
  ["Pacific/Apia", "2011-12-30T12:00", "skipped"],
  ["UTC", "2025-03-09T02:30", ms("2025-03-09T02:30")],
])("%s at %s", (zone, local, expected) => {
  expect(localToUtcMs(ms(local), zone)).toBe(expected);
});

test.each([
  [
    "a start belongs to its own session",
    "America/New_York",
    [0],
    "2025-01-15T05:00",
    "2025-01-15T05:00",
    "2025-01-16T05:00",
  ],
  ["a day of 23 hours", "America/New_York", [0], "2025-03-09T12:00", "2025-03-09T05:00", "2025-03-10T04:00"],
  ["a day of 25 hours", "America/New_York", [0], "2025-11-02T12:00", "2025-11-02T04:00", "2025-11-03T05:00"],
  ["overnight", "America/New_York", [570, 960], "2025-01-15T08:00", "2025-01-14T21:00", "2025-01-15T14:30"],
  ["a skipped start", "America/New_York", [150], "2025-03-09T07:00", "2025-03-09T07:00", "2025-03-10T06:30"],
  ["a repeated start", "America/New_York", [90], "2025-11-02T06:45", "2025-11-02T05:30", "2025-11-03T06:30"],
  ["a skipped midnight", "America/Sao_Paulo", [0], "2018-11-04T02:59", "2018-11-03T03:00", "2018-11-04T03:00"],
  ["clocks go back over midnight", "America/St_Johns", [0], "2010-11-07T03:00", "2010-11-07T02:30", "2010-11-08T03:30"],
  ["a skipped day", "Pacific/Apia", [720], "2011-12-30T11:00", "2011-12-30T10:00", "2011-12-30T22:00"],
])("sessions: %s", (_, zone, starts, time, start, end) => {
  expect(sessionBounds(ms(time), zone, starts)).toMatchObject({ startMs: ms(start), endMs: ms(end) });
});

test("in every zone, sessions tile time, and a clock reading leads back to its instant", () => {
  const zones = fc.constantFrom(...Intl.supportedValuesOf("timeZone"));
  const seconds = fc.integer({ min: ms("1971-01-02T00:00") / 1000, max: ms("2037-01-01T00:00") / 1000 });
  const property = fc.property(zones, seconds, fc.integer({ min: 0, max: 1439 }), (timeZone, second, start) => {
    const timeMs = second * 1000;
    const { startMs, endMs } = sessionBounds(timeMs, timeZone, [start]);
    expect(startMs <= timeMs && timeMs < endMs).toBe(true);
    expect(sessionBounds(endMs, timeZone, [start]).startMs).toBe(endMs);
    const reading = new Date(timeMs).toLocaleString("sv-SE", { timeZone }).replace(" ", "T");
    expect([timeMs, "ambiguous"]).toContain(localToUtcMs(ms(reading), timeZone));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
