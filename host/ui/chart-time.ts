import { Column, Cut, SEQ_TAGS } from "../../assembly/layout.js";
import type { TimeframeFacts } from "../settings/timeframes.js";

/** Where a bar stands on a chart: at its start. Activity bars may share one, and their `seq` keeps them apart. */
export function chartTimeMs(
  { cut }: TimeframeFacts,
  rows: { value(column: Column, row: number): number },
  row = 0,
): number {
  if (cut >= Cut.Ticks) return Math.floor(rows.value(Column.Seq, row) / SEQ_TAGS);
  return rows.value(Column.StartMs, row) + rows.value(Column.StartExtraNs, row) / 1e6;
}
