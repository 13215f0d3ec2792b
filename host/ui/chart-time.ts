import { Cut, SEQ_TAGS } from "../../assembly/layout.js";
import type { TimeframeFacts } from "../settings/timeframes.js";

/** Where a bar stands on a chart: at its start. Activity bars may share one, and their `seq` keeps them apart. */
export function chartTimeMs({ cut }: TimeframeFacts, startMs: number, startExtraNs: number, seq: number): number {
  return cut >= Cut.Ticks ? Math.floor(seq / SEQ_TAGS) : startMs + startExtraNs / 1e6;
}
