// Moves values to or from a snapshot. One walk serves both directions, so saving and loading cannot disagree.
import { transferBytes as transferWithHost } from "../host";
import { Deque } from "../state/deque";

const GATHERED_BYTES: usize = 1 << 16;
const GATHERED = memory.data(<i32>GATHERED_BYTES, 16);
const WORD = memory.data(8, 8);

export let isLoading = false;
/** Format 2 adds to format 1 what calendar, activity, resampled and filled series and history need. */
export let isFormat2 = false;
/** Format 3 adds to format 2 a program for each timeframe, with its shared values and its alerts. */
export let isFormat3 = false;
let gatheredBytes: usize = 0;

/** While a save is only measured, its bytes so far. Otherwise below 0. */
export let measuredBytes: f64 = -1;

/** The host calls this before each save or load. */
export function setStateFormat(version: i32): void {
  isFormat2 = version >= 2;
  isFormat3 = version >= 3;
}

export function beginTransfer(loading: bool, isMeasuring: bool = false): void {
  isLoading = loading;
  measuredBytes = isMeasuring ? 0 : -1;
}

/** Passes the buffered bytes of a save to the host. */
export function flushTransfer(): void {
  if (measuredBytes >= 0) measuredBytes += <f64>gatheredBytes;
  else transferWithHost(GATHERED, gatheredBytes);
  gatheredBytes = 0;
}

/** Small pieces are buffered: input waits during a save, and a call to the host costs more than a second copy. */
export function transferBytes(at: usize, sizeBytes: usize): void {
  if (measuredBytes >= 0) {
    measuredBytes += <f64>sizeBytes;
    return;
  }
  if (!isLoading && gatheredBytes + sizeBytes > GATHERED_BYTES) flushTransfer();
  if (isLoading || sizeBytes > GATHERED_BYTES) {
    transferWithHost(at, sizeBytes);
    return;
  }
  memory.copy(GATHERED + gatheredBytes, at, sizeBytes);
  gatheredBytes += sizeBytes;
}

/** When saving, stores the value and returns it. When loading, returns the stored value. */
export function transfer<T>(value: T): T {
  if (isLoading) {
    transferWithHost(WORD, sizeof<T>());
    return load<T>(WORD);
  }
  if (gatheredBytes + sizeof<T>() > GATHERED_BYTES) flushTransfer();
  store<T>(GATHERED + gatheredBytes, value);
  gatheredBytes += sizeof<T>();
  return value;
}

export function transferDeque(deque: Deque): void {
  const sizeBytes = transfer<u32>(<u32>deque.sizeBytes);
  if (isLoading) {
    deque.clear();
    deque.push(sizeBytes);
  }
  if (sizeBytes !== 0) transferBytes(deque.head, sizeBytes);
}
