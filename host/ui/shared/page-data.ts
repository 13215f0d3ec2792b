// What the host writes into the page and the page's script reads.
import type { Drawn } from "./columns.js";
import type { Mark } from "./marks.js";

/** Up to so many bars, a series can be read whole on a page. */
export const SUITED_BARS = 1000;

export interface SeriesEntry {
  symbol: string;
  timeframe: string;
  isInputBar: boolean;
  bars: number;
  /** How many earlier bars did not fit. */
  omittedBars: number;
  marks?: Mark[];
  /** The timeframe that it was resampled from, for the page alone. */
  madeFrom?: string;
}

/**
 * The JSON in the element `#data`. The element `#series-N` has the columns of `series[N]`: little-endian doubles, one
 * field after the other, deflated, in base64.
 */
export interface PageData {
  series: SeriesEntry[];
  fields: readonly string[];
  drawn: Drawn[];
  /** Those of all series, smallest first. */
  timeframes: string[];
  counts: Record<"read" | "accepted" | "duplicate" | "ignored" | "rejected" | "bars" | "signals", number>;
  inputs: string[];
  rejects: { reason: string; count: number; samples: string[] }[];
  /** Sentences that say what the limits left out. */
  omissions: string[];
}
