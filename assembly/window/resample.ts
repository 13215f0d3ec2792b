// Timeframes that are built from input bars. Each takes every bar itself, and no watermark closes its windows.
import { Fault } from "../layout";
import { BAR_BYTES, Bar, PUBLISHED_BAR_BYTES } from "../state/bar";
import { config, LAST_NS } from "../state/config";
import { Deque } from "../state/deque";
import { Instrument } from "../state/instrument";
import { windowAt } from "./bounds";
import { fitsOneWindow } from "./candles";
import { closeSeriesThrough } from "./close";
import { touch } from "./preview";
import { publishChangesOf, revise } from "./revise";
import { openWindow } from "./roll-up";
import { reschedule } from "./schedule";
import { noteStraggler } from "./stragglers";

export function refusalToResample(instrument: Instrument, part: Bar): Fault {
  if (part.firstNs < instrument.historyEndNs) return Fault.BeforeHistoryEnd;
  const inputs = instrument.series(config.timeframeCount);
  if (part.firstNs < inputs.skipsThroughNs && !replacesNewest(instrument, part)) return Fault.OverlapsNewestBar;
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    if (!fitsOneWindow(timeframe, part)) return Fault.AcrossWindows;
    const series = instrument.series(timeframe);
    const isSkipped = part.endNs <= series.skipsThroughNs;
    if (!isSkipped && windowAt(timeframe, part.firstNs).endNs < series.finalEndNs) return Fault.BarIsFinal;
  }
  return Fault.None;
}

function replacesNewest(instrument: Instrument, part: Bar): bool {
  return part.endNs === instrument.series(config.timeframeCount).skipsThroughNs;
}

function keepOnly(deque: Deque, bar: Bar): void {
  deque.clear();
  memory.copy(deque.push(BAR_BYTES), changetype<usize>(bar), BAR_BYTES);
}

/** Returns the open window with this end, which then waits for the bar that completes it. */
export function openResampled(instrument: Instrument, timeframe: i32, endNs: i64): Bar {
  const bar = openWindow(instrument, timeframe, endNs);
  bar.dueNs = LAST_NS;
  noteStraggler();
  return bar;
}

/** There must be no refusal. The series of input bars keeps the newest one, and where it ends. */
export function resample(instrument: Instrument, part: Bar): void {
  const isReplacement = replacesNewest(instrument, part);
  const inputs = instrument.series(config.timeframeCount);
  keepOnly(inputs.partial, part);
  inputs.skipsThroughNs = part.endNs;
  instrument.isLive = true;
  // The windows that this bar leaves behind end before those that it completes.
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    closeSeriesThrough(instrument, timeframe, part.firstNs, false);
  }
  for (let timeframe = 0; timeframe < config.timedCount; timeframe++) {
    const series = instrument.series(timeframe);
    if (part.endNs <= series.skipsThroughNs) continue;
    const endNs = windowAt(timeframe, part.firstNs).endNs;
    const isFinal = endNs === series.finalEndNs;
    const bar = isFinal
      ? changetype<Bar>(series.revisable.tail - PUBLISHED_BAR_BYTES)
      : openResampled(instrument, timeframe, endNs);
    if (isReplacement) memory.copy(changetype<usize>(bar), series.partial.head, BAR_BYTES);
    else keepOnly(series.partial, bar);
    if (isFinal) revise(instrument, timeframe, endNs, part);
    else bar.addBar(part);
    closeSeriesThrough(instrument, timeframe, part.endNs, false);
  }
  reschedule(instrument);
  if (instrument.hasChanges) publishChangesOf(instrument);
  if (config.hasPreviews) touch(instrument, part.firstNs);
}
