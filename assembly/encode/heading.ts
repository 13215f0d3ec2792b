// The texts that open every record. Consecutive results nearly always share them, so each is printed once.
import { ResultFlag } from "../layout";
import { result } from "../state/result";
import { printInstant } from "../text/time-print";

@unmanaged
export class Instant {
  timeNs: i64;
  textBytes: usize;

  get text(): usize {
    return changetype<usize>(this) + offsetof<Instant>();
  }

  @inline set(timeNs: i64): void {
    if (timeNs === this.timeNs) return;
    this.timeNs = timeNs;
    this.textBytes = printInstant(this.text, timeNs) - this.text;
  }

  @inline put(at: usize): usize {
    v128.store(at, v128.load(this.text));
    v128.store(at, v128.load(this.text, 16), 16);
    return at + this.textBytes;
  }
}

const INSTANT_BYTES = 80;
export const ingestTime = changetype<Instant>(memory.data(INSTANT_BYTES, 8));
export const startTime = changetype<Instant>(memory.data(INSTANT_BYTES, 8));
export const endTime = changetype<Instant>(memory.data(INSTANT_BYTES, 8));

export function eventTime(): Instant {
  return result.has(ResultFlag.FromInputBar) ? startTime : endTime;
}

export function prepareHeading(): void {
  ingestTime.set(result.ingestNs);
  startTime.set(result.startNs);
  endTime.set(result.endNs);
}
