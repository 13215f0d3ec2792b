// What the host writes into the page and the page's script reads.
import type { Mark } from "./marks.js";

export interface SeriesEntry {
  symbol: string;
  timeframe: string;
  isInputBar: boolean;
  bars: number;
  /** How many earlier bars did not fit. */
  omittedBars: number;
  marks?: Mark[];
}

/**
 * The JSON in the element `#data`. The element `#series-N` has the columns of `series[N]`: little-endian doubles, one
 * field after the other, deflated, in base64.
 */
export interface PageData {
  series: SeriesEntry[];
  /** Those of all series, smallest first. */
  timeframes: string[];
  counts: Record<"read" | "accepted" | "duplicate" | "ignored" | "rejected" | "bars" | "signals", number>;
  inputs: string[];
  rejects: { reason: string; count: number; samples: string[] }[];
  /** Sentences that say what the limits left out. */
  omissions: string[];
}
