import { deflateSync } from "node:zlib";
import type { TimeframeFacts } from "../../settings/timeframes.js";
import { firstFrom } from "../shared/columns.js";
import { Marks } from "../shared/marks.js";
import type { SeriesEntry } from "../shared/page-data.js";

const GROWTH = 1.5;

/** The bars of one symbol and timeframe, in time order. A row holds `width` values, the start first. */
export class KeptSeries {
  readonly entry: SeriesEntry;
  readonly facts: TimeframeFacts;
  readonly marks = new Marks();
  readonly #width: number;
  #cells: Float64Array;

  constructor(symbol: string, facts: TimeframeFacts, isInputBar: boolean, width: number) {
    this.#width = width;
    this.#cells = new Float64Array(4 * width);
    this.facts = facts;
    this.entry = { symbol, timeframe: facts.name, isInputBar, bars: 0, omittedBars: 0 };
  }

  /** Adds a row, or replaces the one with its start. Returns by how much the number of kept rows grew. */
  put(row: Float64Array, isRevision: boolean): 0 | 1 {
    const { entry } = this;
    const startMs = row[0] ?? Number.NaN;
    const isLatest = startMs > (this.#startMs(entry.bars - 1) ?? Number.NEGATIVE_INFINITY);
    const index = isLatest ? entry.bars : firstFrom(startMs, entry.bars, (each) => this.#startMs(each));
    const isNew = isLatest || this.#startMs(index) !== startMs;
    if (isNew && index === 0 && entry.omittedBars > 0) {
      if (!isRevision) entry.omittedBars++;
      return 0;
    }
    if (isNew) {
      if (entry.bars * this.#width === this.#cells.length) this.#reallocate(0);
      if (!isLatest) this.#cells.copyWithin((index + 1) * this.#width, index * this.#width, entry.bars * this.#width);
      entry.bars++;
    }
    this.#cells.set(row, index * this.#width);
    return isNew ? 1 : 0;
  }

  dropOldest(bars: number): void {
    this.entry.bars -= bars;
    this.entry.omittedBars += bars;
    this.#reallocate(bars);
    this.marks.dropBefore(this.#startMs(0) ?? 0);
  }

  row(index: number): Float64Array {
    return this.#cells.subarray(index * this.#width, (index + 1) * this.#width);
  }

  /** Encodes the first fields as `PageData` describes. */
  encode(fields: number): string {
    const { bars } = this.entry;
    const columns = new Float64Array(bars * fields);
    for (let row = 0; row < bars; row++) {
      for (let field = 0; field < fields; field++) {
        columns[field * bars + row] = this.#cells[row * this.#width + field] ?? Number.NaN;
      }
    }
    // Most bits of a double are random, so a higher level compresses little better.
    return deflateSync(columns, { level: 1 }).toString("base64");
  }

  #startMs(index: number): number | undefined {
    return index < 0 ? undefined : this.#cells[index * this.#width];
  }

  #reallocate(firstRow: number): void {
    const { bars } = this.entry;
    const kept = this.#cells.subarray(firstRow * this.#width, (firstRow + bars) * this.#width);
    this.#cells = new Float64Array(Math.ceil(bars * GROWTH) * this.#width);
    this.#cells.set(kept);
  }
}
