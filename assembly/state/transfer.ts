// Moves values to or from a snapshot. One walk serves both directions, so saving and loading cannot disagree.
import { transferBytes } from "../host";
import { Deque } from "./deque";

export let isLoading = false;
const WORD = memory.data(8, 8);

export function beginTransfer(loading: bool): void {
  isLoading = loading;
}

/** Stores the value, or answers the stored one. */
export function transfer<T>(value: T): T {
  store<T>(WORD, value);
  transferBytes(WORD, sizeof<T>());
  return load<T>(WORD);
}

export function transferDeque(deque: Deque): void {
  const sizeBytes = transfer<u32>(<u32>deque.sizeBytes);
  if (isLoading) {
    deque.clear();
    deque.push(sizeBytes);
  }
  if (sizeBytes !== 0) transferBytes(deque.head, sizeBytes);
}
