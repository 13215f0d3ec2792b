import type { PointShape } from "../drawn.js";
import { firstFrom } from "../shared/columns.js";
import { type Mark, Marks } from "../shared/marks.js";
import type { KeptRow } from "./kept-row.js";

const HISTORY_BARS = 300;

/** The latest points of one series, in time order, in a ring. */
export class History {
  /** Known from the first point on. */
  shape: PointShape | undefined;
  #width = 0;
  #cells = new Float64Array(0);
  #marks: Marks | undefined;
  #oldest = 0;
  #bars = 0;
  /** Kept apart, because the cells are seldom in the processor's cache. */
  #latestMs = Number.NEGATIVE_INFINITY;

  /** Adds a point, or replaces the one with its start. */
  put(row: KeptRow): void {
    if (this.shape === undefined) {
      this.shape = row.point;
      this.#width = row.point.fields.length;
      this.#cells = new Float64Array(HISTORY_BARS * this.#width);
    }
    const { startMs } = row;
    const index = startMs > this.#latestMs ? this.#append(startMs) : this.#findOrInsert(startMs);
    if (index >= 0) row.writePoint(this.#cells, this.#at(index));
  }

  mark(startMs: number, name: string, isActive: boolean): void {
    this.#marks ??= new Marks();
    this.#marks.set(startMs, name, isActive);
    this.#marks.dropBefore(this.#cells[this.#at(0)] ?? 0);
  }

  get marks(): Mark[] {
    this.#marks?.dropBefore(this.#cells[this.#at(0)] ?? 0);
    return this.#marks?.all ?? [];
  }

  get points(): number[][] {
    return Array.from({ length: this.#bars }, (_, bar) => [
      ...this.#cells.subarray(this.#at(bar), this.#at(bar) + this.#width),
    ]);
  }

  #at(index: number): number {
    return ((this.#oldest + index) % HISTORY_BARS) * this.#width;
  }

  #append(startMs: number): number {
    this.#latestMs = startMs;
    if (this.#bars === HISTORY_BARS) this.#oldest = (this.#oldest + 1) % HISTORY_BARS;
    else this.#bars++;
    return this.#bars - 1;
  }

  /** Below 0 if the ring is full of later points. */
  #findOrInsert(startMs: number): number {
    const cells = this.#cells;
    const found = firstFrom(startMs, this.#bars, (each) => cells[this.#at(each)]);
    if (cells[this.#at(found)] === startMs) return found;
    const index = this.#bars === HISTORY_BARS ? found - 1 : found;
    if (index < 0) return index;
    for (let bar = this.#append(this.#latestMs); bar > index; bar--) {
      cells.copyWithin(this.#at(bar), this.#at(bar - 1), this.#at(bar - 1) + this.#width);
    }
    return index;
  }
}
