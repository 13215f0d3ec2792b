// The Gregorian calendar from the year 1 on. Years are counted from March here, so that the leap day comes last.

export const NS_PER_SECOND: i64 = 1_000_000_000;
export const NS_PER_MINUTE: i64 = 60 * NS_PER_SECOND;
export const NS_PER_DAY: i64 = 1440 * NS_PER_MINUTE;

/**
 * All times in the core are positive. To replay bars from before 1971 it counts from an earlier day: these whole weeks
 * are added to each time that it reads, and taken from each that it gives out.
 */
export let shiftDays = 0;

export function setShiftDays(days: i32): void {
  shiftDays = days;
}

const DAYS_BEFORE_1970 = 719468;

export function daysInMonth(year: i32, month: i32): i32 {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** Days since 1970-01-01. */
export function dateToDays(year: i32, month: i32, day: i32): i32 {
  const years = month > 2 ? year : year - 1;
  const months = month > 2 ? month - 3 : month + 9;
  const leapDays = years / 4 - years / 100 + years / 400;
  return years * 365 + leapDays + (153 * months + 2) / 5 + day - 1 - DAYS_BEFORE_1970;
}

/** The date `days` after 1970-01-01, as the decimal number yyyymmdd. */
export function daysToDate(days: i32): i32 {
  const quarterDays = 4 * (days + DAYS_BEFORE_1970) + 3;
  const inCentury = (quarterDays % 146097) | 3;
  const years = 100 * (quarterDays / 146097) + inCentury / 1461;
  const dayOfYear = (inCentury % 1461) / 4;
  const months = (5 * dayOfYear + 2) / 153;
  const day = dayOfYear - (153 * months + 2) / 5 + 1;
  return months < 10 ? years * 10000 + (months + 3) * 100 + day : (years + 1) * 10000 + (months - 9) * 100 + day;
}
