// The core's section of a snapshot. One walk serves both directions, so saving and loading cannot disagree.
// The classes copied here by their bytes (Bar, PublishedBar, Quote, SeenId, SignalState and its queues) are part of
// the stored format: changing one takes a new format version and a migration.
import { transferBytes } from "../host";
import { newState, SCALAR_BYTES, SignalState } from "../indicators/state";
import { Control, MAX_SYMBOL_BYTES, PADDING_BYTES } from "../layout";
import { collectIds, restoreIds } from "../window/dedup";
import { reschedule } from "../window/schedule";
import { PARTITIONS, Partition, partitionCount, resumeWatermark, setPartitionCount } from "../window/watermark";
import { config } from "./config";
import { CONTROL, cell } from "./control";
import { Deque } from "./deque";
import { Instrument, Series } from "./instrument";
import { addInstrument, instrumentInSlot, slotCount } from "./symbols";

let isLoading = false;
const WORD = memory.data(8, 8);
const NAME = memory.data(MAX_SYMBOL_BYTES + PADDING_BYTES);
const ids = changetype<Deque>(memory.data(offsetof<Deque>(), 8));

/** Stores the value, or answers the stored one. */
function transfer<T>(value: T): T {
  store<T>(WORD, value);
  transferBytes(WORD, sizeof<T>());
  return load<T>(WORD);
}

function transferDeque(deque: Deque): void {
  const sizeBytes = transfer<u32>(<u32>deque.sizeBytes);
  if (isLoading) {
    deque.clear();
    deque.push(sizeBytes);
  }
  if (sizeBytes !== 0) transferBytes(deque.head, sizeBytes);
}

function transferState(existing: usize): usize {
  if (!transfer<bool>(existing !== 0)) return 0;
  const state = isLoading ? newState() : changetype<SignalState>(existing);
  transferBytes(changetype<usize>(state), SCALAR_BYTES);
  transferDeque(state.vwapBars);
  transferDeque(state.returns);
  return changetype<usize>(state);
}

function transferSeries(series: Series): void {
  series.finalEndNs = transfer<i64>(series.finalEndNs);
  series.settledEndNs = transfer<i64>(series.settledEndNs);
  transferDeque(series.open);
  transferDeque(series.history);
  series.state = transferState(series.state);
  series.settledState = transferState(series.settledState);
}

function transferInstrument(instrument: Instrument): void {
  instrument.lastEventNs = transfer<i64>(instrument.lastEventNs);
  instrument.newestQuoteSlotEndNs = transfer<i64>(instrument.newestQuoteSlotEndNs);
  transferDeque(instrument.quotes);
  for (let timeframe = 0; timeframe <= config.timeframeCount; timeframe++) transferSeries(instrument.series(timeframe));
  if (!isLoading) collectIds(instrument, ids);
  transferDeque(ids);
  if (isLoading) restoreIds(instrument, ids);
}

/** Answers the number of symbols that follow. */
function transferEngine(): i32 {
  transferBytes(CONTROL + Control.WatermarkNs * 8, 8);
  transferBytes(CONTROL + Control.Accepted * 8, (Control.Cells - Control.Accepted) * 8);
  setPartitionCount(transfer<i32>(partitionCount()));
  transferBytes(PARTITIONS, <usize>partitionCount() * offsetof<Partition>());
  return transfer<i32>(<i32>cell(Control.Symbols));
}

export function saveState(): void {
  isLoading = false;
  transferEngine();
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument === null) continue;
    transfer<u8>(<u8>instrument.nameBytes);
    transferBytes(instrument.name, instrument.nameBytes);
    transferInstrument(instrument);
  }
}

/** Only for a core that has had no input. */
export function loadState(): void {
  isLoading = true;
  for (let left = transferEngine(); left > 0; left--) {
    const nameBytes = min<usize>(transfer<u8>(0), MAX_SYMBOL_BYTES);
    transferBytes(NAME, nameBytes);
    const instrument = addInstrument(NAME, nameBytes);
    transferInstrument(instrument);
    reschedule(instrument);
  }
  resumeWatermark();
}
