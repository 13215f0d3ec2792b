import { expect, test } from "vitest";
import { isRegularSession } from "../../../host/service/status/nyse-calendar.js";

const isOpen = (time, closedDates = []) => isRegularSession(Date.parse(time), closedDates);

// The exchange's holidays in these years.
test.each([
  [2021, "01-01 01-18 02-15 04-02 05-31 07-05 09-06 11-25 12-24"],
  [2022, "01-17 02-21 04-15 05-30 06-20 07-04 09-05 11-24 12-26"],
  [2023, "01-02 01-16 02-20 04-07 05-29 06-19 07-04 09-04 11-23 12-25"],
  [2024, "01-01 01-15 02-19 03-29 05-27 06-19 07-04 09-02 11-28 12-25"],
  [2026, "01-01 01-19 02-16 04-03 05-25 06-19 07-03 09-07 11-26 12-25"],
  [2027, "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24"],
])("the weekdays without a session in %i", (year, expected) => {
  const closed = [];
  for (const noon = new Date(`${year}-01-01T17:00Z`); noon.getUTCFullYear() === year; ) {
    if (noon.getUTCDay() % 6 === 0) expect(isRegularSession(+noon)).toBe(false);
    else if (!isRegularSession(+noon)) closed.push(noon.toISOString().slice(5, 10));
    noon.setUTCDate(noon.getUTCDate() + 1);
  }
  expect(closed.join(" ")).toBe(expected);
});

test("Good Friday at the ends of its range, and in the years that the computus treats apart", () => {
  for (const date of ["2008-03-21", "2038-04-23", "2049-04-16", "2076-04-17"]) {
    expect(isOpen(`${date}T17:00Z`), date).toBe(false);
  }
});

test.each([
  ["2026-03-06", "-05:00"],
  ["2026-03-09", "-04:00"],
  ["2026-11-02", "-05:00"],
])("the session of %s follows New York's clock", (date, offset) => {
  const times = ["09:29:59.999", "09:30:00", "15:59:59.999", "16:00:00", "21:00:00"];
  expect(times.map((time) => isOpen(`${date}T${time}${offset}`))).toEqual([false, true, true, false, false]);
});

test("further closed days are the user's to name", () => {
  expect(isOpen("2025-01-09T17:00Z")).toBe(true);
  expect(isOpen("2025-01-09T17:00Z", ["2025-01-09"])).toBe(false);
});
