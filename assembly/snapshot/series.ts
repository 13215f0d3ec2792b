// One series in a snapshot, and how it is carried over to other indicators or another allowed lateness.

import { chosenAt, chosenCount } from "../indicators/chosen";
import { PUBLISHED_BAR_BYTES, PublishedBar } from "../state/bar";
import { Deque } from "../state/deque";
import { Series } from "../state/instrument";
import { copyState, newState, releaseState, SCALAR_BYTES, SignalState } from "../state/signal-state";
import { stepBar } from "../window/describe";
import { flatBarsAllowed } from "../window/fill";
import { isRevisable } from "../window/revise";
import { isFormat2, isLoading, transfer, transferBytes, transferDeque } from "./transfer";

/** Per stored indicator: the size of its state, and its index among the chosen ones or -1. */
const stored = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const scratch = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

function readIntoScratch(sizeBytes: usize): usize {
  scratch.clear();
  transferBytes(scratch.push(sizeBytes), sizeBytes);
  return scratch.head;
}

export function transferIndicatorList(): void {
  stored.clear();
  for (let index = 0, count = transfer<i32>(chosenCount); index < count; index++) {
    const keyBytes = transfer<u32>(<u32>chosenAt(index).keyBytes);
    const sizeBytes = transfer<u32>(<u32>chosenAt(index).sizeBytes);
    let place = index;
    if (isLoading) place = placeOf(readIntoScratch(keyBytes), keyBytes, sizeBytes);
    else transferBytes(chosenAt(index).key, keyBytes);
    const entry = stored.push(8);
    store<u32>(entry, sizeBytes);
    store<i32>(entry, place, 4);
  }
}

function placeOf(key: usize, keyBytes: usize, sizeBytes: usize): i32 {
  for (let place = 0; place < chosenCount; place++) {
    const chosen = chosenAt(place);
    const isSame = chosen.keyBytes === keyBytes && memory.compare(chosen.key, key, keyBytes) === 0;
    if (isSame && chosen.sizeBytes === sizeBytes) return place;
  }
  return -1;
}

function transferState(existing: usize): usize {
  if (!transfer<bool>(existing !== 0)) return 0;
  const state = isLoading ? newState() : changetype<SignalState>(existing);
  transferBytes(changetype<usize>(state), SCALAR_BYTES);
  transferDeque(state.vwapBars);
  transferDeque(state.returns);
  for (let entry = stored.head; entry < stored.tail; entry += 8) {
    const place = load<i32>(entry, 4);
    if (place < 0) readIntoScratch(load<u32>(entry));
    else transferBytes(state.indicators + chosenAt(place).offsetBytes, load<u32>(entry));
  }
  return changetype<usize>(state);
}

/** A series with revisable bars stores only its settled state: the current one follows from it. */
export function transferSeries(series: Series): void {
  series.finalEndNs = transfer<i64>(series.finalEndNs);
  series.settledEndNs = transfer<i64>(series.settledEndNs);
  if (isFormat2) {
    series.skipsThroughNs = transfer<i64>(series.skipsThroughNs);
    series.flatBarsLeft = transfer<i32>(series.flatBarsLeft);
    transferDeque(series.partial);
  }
  transferDeque(series.open);
  transferDeque(series.revisable);
  if (isLoading && !isFormat2) {
    // In format 1 this word is padding, which may hold anything.
    for (let at = series.revisable.head; at < series.revisable.tail; at += PUBLISHED_BAR_BYTES)
      changetype<PublishedBar>(at).isWithheld = 0;
  }
  if (series.revisable.isEmpty) series.state = transferState(series.state);
  else series.settledState = transferState(series.settledState);
}

/** Call after loading. Rebuilds the state that was not stored, and drops what the current settings do not keep. */
export function resumeSeries(series: Series, timeframe: i32): void {
  series.flatBarsLeft = min(series.flatBarsLeft, flatBarsAllowed(timeframe));
  const revisable = series.revisable;
  if (!revisable.isEmpty) {
    const state = newState();
    copyState(state, changetype<SignalState>(series.settledState));
    for (let at = revisable.head; at < revisable.tail; at += PUBLISHED_BAR_BYTES) {
      if (changetype<PublishedBar>(at).isWithheld === 0) stepBar(state, timeframe, changetype<PublishedBar>(at));
    }
    series.state = changetype<usize>(state);
    if (isRevisable(timeframe)) return;
    revisable.release();
    releaseState(series.settledState);
    series.settledState = 0;
  } else if (isRevisable(timeframe) && series.state !== 0) {
    series.settledState = changetype<usize>(newState());
    copyState(changetype<SignalState>(series.settledState), changetype<SignalState>(series.state));
    series.settledEndNs = series.finalEndNs;
  }
}
