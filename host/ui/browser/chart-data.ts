// The bars that a chart holds, with their places on its axis and the decimals of their values.
import type { UTCTimestamp } from "lightweight-charts";
import { byField, type Columns, copyOf, type Drawn, firstFrom, type Point } from "../shared/columns.js";
import { decimalsFor, priceDecimalsOf } from "../shared/format.js";
import { type Mark, Marks } from "../shared/marks.js";
import { localMs } from "./zone.js";

const PANE_DIGITS = 3;

export class ChartData {
  readonly columns;
  readonly marks: Marks;
  /** In seconds, by the clocks of the chosen zone, since the library knows only UTC. */
  times: UTCTimestamp[] = [];
  #priceDecimals = 2;
  #decimals = new Map<string, number>();

  constructor(columns: Columns, marks: readonly Mark[] = []) {
    this.columns = byField((field) => copyOf(columns[field] ?? []), Object.keys(columns));
    this.marks = new Marks(marks);
    this.placeFrom(0);
  }

  get length(): number {
    return this.columns.startMs.length;
  }

  readonly decimalsOf = (field: string): number => this.#decimals.get(field) ?? this.#priceDecimals;

  /** Of the first bar that starts at or after the time. */
  indexOf(startMs: number): number {
    return firstFrom(startMs, this.length, (each) => this.columns.startMs[each]);
  }

  pointAt(index: number): Point {
    return byField((field) => this.columns[field]?.[index] ?? Number.NaN, Object.keys(this.columns));
  }

  /** Adds a bar, or replaces the one with its start. Returns its index. */
  put(point: Point): number {
    const index = this.indexOf(point.startMs);
    const replaced = this.columns.startMs[index] === point.startMs ? 1 : 0;
    for (const [field, column] of Object.entries(this.columns))
      column?.splice(index, replaced, point[field] ?? Number.NaN);
    this.placeFrom(index);
    return index;
  }

  /** The library needs rising times, also in the hour that the clocks repeat. */
  placeFrom(first: number): void {
    for (let index = first; index < this.length; index++) {
      const time = localMs(this.columns.startMs[index] ?? 0) / 1000;
      const before = this.times[index - 1] ?? Number.NEGATIVE_INFINITY;
      this.times[index] = (time > before ? time : before + 0.001) as UTCTimestamp;
    }
  }

  /** The lines of a pane share their decimals. */
  chooseDecimals(drawn: readonly Drawn[]): void {
    this.#priceDecimals = priceDecimalsOf(this.columns);
    this.#decimals = new Map([["rsi14", 0]]);
    const panes = drawn.filter(({ isOverPrice }) => !isOverPrice).map(({ fields }) => fields);
    for (const fields of [["macd", "macdSignal", "macdHist"], ...panes]) {
      const largestIn = (field: string) =>
        (this.columns[field] ?? []).reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
      const decimals = decimalsFor(Math.max(...fields.map(largestIn)), PANE_DIGITS);
      for (const field of fields) this.#decimals.set(field, decimals);
    }
  }
}
