// The keys of the indicators' outputs and the names of the alerts, for the encoders.
import { MAX_ALERTS, MAX_INDICATOR_OUTPUTS } from "../layout";

@unmanaged
export class Name {
  text: usize;
  textBytes: usize;
}

const OUTPUT_KEYS = memory.data(MAX_INDICATOR_OUTPUTS * <i32>offsetof<Name>(), 4);
const ALERT_NAMES = memory.data(MAX_ALERTS * <i32>offsetof<Name>(), 4);

export let outputCount = 0;

// @inline
export function outputKey(output: i32): Name {
  return changetype<Name>(OUTPUT_KEYS + <usize>output * offsetof<Name>());
}

export function alertName(alert: i32): Name {
  return changetype<Name>(ALERT_NAMES + <usize>alert * offsetof<Name>());
}

/** Adds the next output. The text must need no escaping in JSON. */
export function nameIndicatorOutput(text: usize, textBytes: usize): void {
  outputKey(outputCount).text = text;
  outputKey(outputCount++).textBytes = textBytes;
}

export function nameAlert(alert: i32, text: usize, textBytes: usize): void {
  alertName(alert).text = text;
  alertName(alert).textBytes = textBytes;
}
