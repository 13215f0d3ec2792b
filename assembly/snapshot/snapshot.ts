// The core's section of a snapshot. The classes copied by their bytes (Bar, PublishedBar, ActivityBar,
// WaitingTrade, Quote, SeenId, RaisedAlert, SignalState with its queues, and the instructions' states) are part of the
// stored format: changing one takes a new format version and a migration.

import { Control, Cut, MAX_SYMBOL_BYTES, MAX_TIMEFRAMES, PADDING_BYTES } from "../layout";
import { BAR_BYTES } from "../state/bar";
import { config, timeframeAt } from "../state/config";
import { CONTROL, cell } from "../state/control";
import { Deque } from "../state/deque";
import { Instrument, Series } from "../state/instrument";
import { addInstrument, instrumentInSlot, labelsOf, slotCount } from "../state/symbols";
import { releaseWaiting } from "../state/waiting";
import { waitingOf } from "../window/activity";
import { windowAt } from "../window/bounds";
import { collectIds, restoreIds } from "../window/dedup";
import { inputReachedNs, setInputReached } from "../window/fill";
import { passedNs, setPassed } from "../window/preview";
import { correctableFromNs, setIdsKeptFrom } from "../window/revise";
import { reschedule } from "../window/schedule";
import { PARTITIONS, Partition, partitionCount, resumeWatermark, setPartitionCount } from "../window/watermark";
import { storedProgramAt, transferProgramKeys } from "./programs";
import { resumeSeries, transferSeries } from "./series";
import {
  beginTransfer,
  flushTransfer,
  isFormat2,
  isLoading,
  measuredBytes,
  transfer,
  transferBytes,
  transferDeque,
} from "./transfer";

const NAME = memory.data(MAX_SYMBOL_BYTES + PADDING_BYTES);
const ids = changetype<Deque>(memory.data(offsetof<Deque>(), 8));
const dropped = changetype<Series>(memory.data(offsetof<Series>(), 16));
let storedTimeframes = 0;
/** A bit for each configured timeframe that the snapshot has. */
let keptTimeframes = 0;

/** Stands for a stored timeframe that is no longer configured. Its program is empty. */
function droppedTimeframe(): i32 {
  return config.timeframeCount + 1;
}

function transferTimeframes(): void {
  storedTimeframes = <i32>min<u32>(transfer<i32>(config.timeframeCount), MAX_TIMEFRAMES);
  keptTimeframes = 1 << config.timeframeCount;
  for (let index = 0; index < storedTimeframes; index++) {
    const sizeNs = transfer<i64>(timeframeAt(index).sizeNs);
    const cut = isFormat2 ? transfer<i32>(timeframeAt(index).cut) : Cut.Clock;
    const threshold = isFormat2 ? transfer<f64>(timeframeAt(index).threshold) : 0;
    let place = config.timeframeCount - 1;
    for (; place >= 0; place--) {
      const timeframe = timeframeAt(place);
      if (timeframe.sizeNs === sizeNs && timeframe.cut === cut && timeframe.threshold === threshold) break;
    }
    storedProgramAt(index).timeframe = place >= 0 ? place : droppedTimeframe();
    if (place >= 0) keptTimeframes |= 1 << place;
  }
  storedProgramAt(storedTimeframes).timeframe = config.timeframeCount;
}

function transferInstrument(instrument: Instrument): void {
  instrument.lastEventNs = transfer<i64>(instrument.lastEventNs);
  instrument.newestQuoteSlotEndNs = transfer<i64>(instrument.newestQuoteSlotEndNs);
  transferDeque(instrument.quotes);
  // The series of input bars comes last.
  for (let index = 0; index <= storedTimeframes; index++) {
    const program = storedProgramAt(index);
    const isDropped = program.timeframe === droppedTimeframe();
    transferSeries(program, isDropped ? dropped : instrument.series(program.timeframe));
    if (isDropped) dropped.release();
  }
  if (!isLoading) collectIds(instrument, ids);
  transferDeque(ids);
  if (!isFormat2) {
    if (isLoading) instrument.isLive = instrument.series(0).finalEndNs !== 0 || !instrument.series(0).open.isEmpty;
    return;
  }
  instrument.historyEndNs = transfer<i64>(instrument.historyEndNs);
  instrument.isLive = transfer<bool>(instrument.isLive);
  if (!transfer<bool>(instrument.waiting !== null)) return;
  const waiting = waitingOf(instrument);
  waiting.arrivals = transfer<u64>(waiting.arrivals);
  waiting.takenEarlyNs = transfer<i64>(waiting.takenEarlyNs);
  transferDeque(waiting.run);
  transferDeque(waiting.heap);
  transferDeque(waiting.quotes);
}

/** A new timeframe starts with its first window of which the symbol has used no input yet. */
function startTimeframe(instrument: Instrument, timeframe: i32): void {
  const smallest = instrument.series(0);
  const isRolledUp = timeframeAt(timeframe).isRolledUp;
  const usedThroughNs =
    isRolledUp || smallest.open.isEmpty ? smallest.finalEndNs : load<i64>(smallest.open.tail - BAR_BYTES);
  // History may have begun the window without the smallest timeframe.
  const throughNs = max(usedThroughNs, instrument.historyEndNs);
  if (throughNs === 0) return;
  const series = instrument.series(timeframe);
  series.finalEndNs = windowAt(timeframe, throughNs - 1).endNs;
  series.settledEndNs = series.finalEndNs;
  series.skipsThroughNs = series.finalEndNs;
}

export function resumeInstrument(instrument: Instrument): void {
  for (let timeframe = config.timeframeCount; timeframe >= 0; timeframe--) {
    if ((keptTimeframes & (1 << timeframe)) !== 0) resumeSeries(instrument, timeframe);
    else if (timeframe < config.timedCount) startTimeframe(instrument, timeframe);
  }
  if (!config.hasActivity) {
    releaseWaiting(instrument.waiting);
    instrument.waiting = null;
  }
  restoreIds(instrument, ids);
  reschedule(instrument);
}

/** Returns the number of symbols that follow. */
export function transferEngine(): i32 {
  transferBytes(CONTROL + Control.WatermarkNs * 8, 8);
  transferBytes(CONTROL + Control.Accepted * 8, (Control.Cells - Control.Accepted) * 8);
  setIdsKeptFrom(transfer<i64>(config.latenessNs > 0 ? correctableFromNs() : 0));
  setPassed(transfer<i64>(passedNs));
  setPartitionCount(transfer<i32>(partitionCount()));
  transferBytes(PARTITIONS, <usize>partitionCount() * offsetof<Partition>());
  if (isFormat2) setInputReached(transfer<i64>(inputReachedNs));
  transferTimeframes();
  transferProgramKeys(storedTimeframes + 1);
  return transfer<i32>(<i32>cell(Control.Symbols));
}

export function saveState(): void {
  beginTransfer(false);
  transferState();
}

/** Returns the size that a save would have now. */
export function measureState(): f64 {
  beginTransfer(false, true);
  transferState();
  return measuredBytes;
}

function transferState(): void {
  transferEngine();
  for (let slot = 0; slot < slotCount(); slot++) {
    const instrument = instrumentInSlot(slot);
    if (instrument === null) continue;
    transfer<u8>(<u8>instrument.nameBytes);
    transferBytes(instrument.name, instrument.nameBytes);
    transferInstrument(instrument);
  }
  flushTransfer();
}

/** Loads the next symbol. It needs `resumeInstrument` before any use. */
export function loadInstrument(): Instrument {
  const nameBytes = min<usize>(transfer<u8>(0), MAX_SYMBOL_BYTES);
  transferBytes(NAME, nameBytes);
  const instrument = addInstrument(NAME, nameBytes, labelsOf(NAME, nameBytes));
  transferInstrument(instrument);
  return instrument;
}

/** Only for a core that has had no input, and whose smallest timeframe is the stored one. */
export function loadState(): void {
  beginTransfer(true);
  for (let left = transferEngine(); left > 0; left--) resumeInstrument(loadInstrument());
  resumeWatermark();
}
