// The current result as doubles, in the order of `Column`.

import { COLUMN_STRIDE_BYTES, Column, RESULT_COLUMNS } from "../layout";
import { NS_PER_MS } from "../state/config";
import { result } from "../state/result";
import { NS_PER_DAY, shiftDays } from "../text/calendar";

/** The ring of results, a column after a column. */
export const COLUMNS = memory.data(RESULT_COLUMNS * COLUMN_STRIDE_BYTES, 16);

/** Consecutive results nearly always share their times, and dividing 64-bit numbers is slow. */
@unmanaged
class RowTimes {
  startNs: i64;
  endNs: i64;
  ingestNs: i64;
  startMs: f64;
  startExtraNs: f64;
  sizeMs: f64;
  endExtraNs: f64;
  ingestMs: f64;

  update(): void {
    const startMs = result.startNs / NS_PER_MS;
    const shiftMs = shiftDays * (NS_PER_DAY / NS_PER_MS);
    const endMs = result.endNs / NS_PER_MS;
    this.startNs = result.startNs;
    this.endNs = result.endNs;
    this.ingestNs = result.ingestNs;
    this.startMs = <f64>(startMs - shiftMs);
    this.startExtraNs = <f64>(result.startNs - startMs * NS_PER_MS);
    this.sizeMs = <f64>(endMs - startMs);
    this.endExtraNs = <f64>(result.endNs - endMs * NS_PER_MS);
    this.ingestMs = <f64>(result.ingestNs / NS_PER_MS - shiftMs);
  }
}

const times = changetype<RowTimes>(memory.data(offsetof<RowTimes>(), 8));

/** Writes the cells that say which result it is. */
// @inline
export function putHeadingCells(row: usize, strideBytes: i32): void {
  if (result.startNs !== times.startNs || result.endNs !== times.endNs || result.ingestNs !== times.ingestNs)
    times.update();
  store<f64>(row + Column.StartMs * strideBytes, times.startMs);
  store<f64>(row + Column.StartExtraNs * strideBytes, times.startExtraNs);
  store<f64>(row + Column.SizeMs * strideBytes, times.sizeMs);
  store<f64>(row + Column.EndExtraNs * strideBytes, times.endExtraNs);
  store<f64>(row + Column.IngestMs * strideBytes, times.ingestMs);
  store<f64>(row + Column.Seq * strideBytes, <f64>result.seq);
  store<f64>(row + Column.SymbolSlot * strideBytes, result.instrument.slot);
  store<f64>(row + Column.Flags * strideBytes, result.flags);
  store<f64>(row + Column.BarRevision * strideBytes, result.barRevision);
  store<f64>(row + Column.SignalRevision * strideBytes, result.signalRevision);
}
