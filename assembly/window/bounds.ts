// Where a window starts and ends, and its number. Only this file knows how time is cut. The core has no time zones, so
// sessions, days, weeks and months come from the host.
import { findPeriod, inputBarDate } from "../host";
import { Cut, Period, SEQ_TAGS } from "../layout";
import { Bar } from "../state/bar";
import { config, NS_PER_MS, Timeframe, timeframeAt, Window } from "../state/config";
import { daysInMonth, daysToDate, NS_PER_DAY, NS_PER_MINUTE, shiftDays } from "../text/calendar";

const FOUND = memory.data(3 * 8, 8);
const session = changetype<Timeframe>(memory.data(offsetof<Timeframe>(), 8));
const dated = changetype<Window>(memory.data(offsetof<Window>(), 8));

function askHost(period: Period, at: i64, into: Window): void {
  findPeriod(period, <f64>at, FOUND);
  into.startNs = <i64>load<f64>(FOUND) * NS_PER_MS;
  into.endNs = <i64>load<f64>(FOUND, 8) * NS_PER_MS;
  into.seq = <i64>load<f64>(FOUND, 16);
}

// @inline
function isCurrent(timeframe: Timeframe, timeNs: i64): bool {
  return <u64>(timeNs - timeframe.fromNs) < <u64>(timeframe.endNs - timeframe.fromNs);
}

/** The first session that ends after the time. */
export function sessionAt(timeNs: i64): Window {
  if (isCurrent(session, timeNs)) return session;
  askHost(Period.Session, timeNs / NS_PER_MS, session);
  session.fromNs = min(timeNs, session.startNs);
  return session;
}

export function isOutsideSessions(timeNs: i64): bool {
  return config.hasSessionEnds && timeNs < sessionAt(timeNs).startNs;
}

export function taggedSeq(timeframe: Timeframe, timeMs: i64): i64 {
  return timeMs * SEQ_TAGS + timeframe.tag;
}

/**
 * The first window of a clock or calendar timeframe that ends after the time. It holds the time, unless that lies
 * between sessions. The result is valid until the timeframe is asked again.
 */
// @inline
export function windowAt(index: i32, timeNs: i64): Window {
  const timeframe = timeframeAt(index);
  if (!isCurrent(timeframe, timeNs)) moveTo(timeframe, timeNs);
  return timeframe;
}

function moveTo(timeframe: Timeframe, timeNs: i64): void {
  const sizeNs = timeframe.sizeNs;
  if (timeframe.cut === Cut.Clock) {
    timeframe.seq = timeNs / sizeNs;
    timeframe.startNs = timeframe.seq * sizeNs;
    timeframe.endNs = timeframe.startNs + sizeNs;
  } else if (timeframe.cut === Cut.SessionClock) {
    const open = sessionAt(timeNs);
    const startNs = open.startNs + (max(0, timeNs - open.startNs) / sizeNs) * sizeNs;
    timeframe.startNs = startNs;
    timeframe.endNs = min(startNs + sizeNs, open.endNs);
    // Sessions start and end on whole minutes. Where they can cut a window short, two starts could give one quotient.
    timeframe.seq = NS_PER_MINUTE % sizeNs === 0 ? startNs / sizeNs : taggedSeq(timeframe, startNs / NS_PER_MS);
  } else {
    askHost(<Period>timeframe.cut, timeNs / NS_PER_MS, timeframe);
  }
  timeframe.fromNs = min(timeNs, timeframe.startNs);
}

/** The first window after the one that ends here, among those that a session reaches into. */
export function windowAfter(index: i32, endNs: i64): Window {
  return windowAt(index, config.hasSessionEnds ? max(endNs, sessionAt(endNs).startNs) : endNs);
}

/** The window of a clock or calendar bar, or of an input bar. */
// @inline
export function windowOf(index: i32, bar: Bar): Window {
  if (index < config.timeframeCount) return windowAt(index, bar.endNs - 1);
  const timeframe = timeframeAt(index);
  return inputWindow(index, timeframe.cut === Cut.Month ? bar.firstNs : bar.endNs - timeframe.sizeNs);
}

/** The window of a ready-made bar, which starts where it says. `index` is that of input bars or of history. */
export function inputWindow(index: i32, startNs: i64): Window {
  const timeframe = timeframeAt(index);
  if (startNs === timeframe.startNs) return timeframe;
  timeframe.startNs = startNs;
  timeframe.endNs = startNs + timeframe.sizeNs;
  if (timeframe.cut < Cut.Day) {
    timeframe.seq = startNs / timeframe.sizeNs;
    return timeframe;
  }
  const days = dateOf(timeframe, startNs);
  timeframe.seq = timeframe.cut === Cut.Day ? days : (days + shiftDays + 3) / 7 - shiftDays / 7;
  if (timeframe.cut === Cut.Month) {
    const yyyymm = daysToDate(days) / 100;
    timeframe.seq = (yyyymm / 100 - 1970) * 12 + (yyyymm % 100) - 1;
    timeframe.endNs = startNs + daysInMonth(yyyymm / 100, yyyymm % 100) * NS_PER_DAY;
  }
  return timeframe;
}

function dateOf(timeframe: Timeframe, startNs: i64): i32 {
  // Some vendors start their weeks on Sunday.
  return inputBarDate(<f64>(startNs / NS_PER_MS)) + <i32>(timeframe.cut === Cut.Week);
}

/** What a ready-made bar covers of the configured windows. A day or more goes by its date, whatever its time of day. */
export function spanOf(index: i32, startNs: i64): Window {
  const timeframe = timeframeAt(index);
  if (timeframe.cut >= Cut.Day) {
    askHost(Period.DayOfDate, dateOf(timeframe, startNs), dated);
    if (timeframe.cut !== Cut.Day) askHost(<Period>timeframe.cut, dated.startNs / NS_PER_MS, dated);
    return dated;
  }
  dated.startNs = startNs;
  dated.endNs = startNs + timeframe.sizeNs;
  if (timeframe.cut === Cut.SessionClock) {
    // A vendor that counts its bars from the session's start cuts the last one short, as we do.
    const open = sessionAt(startNs);
    if ((startNs - open.startNs) % timeframe.sizeNs === 0) dated.endNs = min(dated.endNs, open.endNs);
  }
  return dated;
}
