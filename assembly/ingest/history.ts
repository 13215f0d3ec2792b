// Preloads candles, which come as rows, one to a call. They are not events, so nothing is counted or reported.
import { checkEvent } from "../decode/event";
import { Input } from "../decode/input";
import { nextRow } from "../decode/rows";
import { Fault, Subject } from "../layout";
import { nowNs, timeframeAt } from "../state/config";
import { preloadCandle } from "../window/history";
import { instrumentFor } from "./apply";

export function setTakesHistory(timeframe: i32, takesHistory: bool): void {
  timeframeAt(timeframe).takesHistory = takesHistory;
}

/** Returns the fault of the input's next row. With `isTrial`, the candle is not applied. */
export function preloadRow(input: Input, isTrial: bool): Fault {
  const event = input.event;
  nextRow(input);
  if (event.fault === Fault.None) checkEvent(event, nowNs());
  const instrument = event.fault === Fault.None ? instrumentFor(event) : null;
  if (instrument === null) return event.fault;
  event.fail(preloadCandle(instrument, event, isTrial), Subject.Time);
  return event.fault;
}

export function lastEventSubject(input: Input): Subject {
  return input.event.subject;
}

export function lastEventTimeNs(input: Input): i64 {
  return input.event.timeNs;
}
