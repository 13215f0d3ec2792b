import { Column, type ResultFlag } from "../../../assembly/layout.js";
import { RecordBuilder, type RowReader } from "../../engine/record-builder.js";
import type { Bar, Signal } from "../../engine/records.js";
import { type ResultRows, timeframeOf } from "../../engine/result-rows.js";
import type { TimeframeFacts } from "../../settings/timeframes.js";
import { chartTimeMs } from "../chart-time.js";
import { type PointShape, pointShapeOf } from "../drawn.js";

const records = new RecordBuilder();

/** What all results of one engine share. */
export type RowShape = Pick<ResultRows, "indicatorKeys" | "definitions" | "timeframes" | "labels">;

export function widthOf({ indicatorKeys }: RowShape): number {
  return Column.Indicators + indicatorKeys.length;
}

/** One result outside the core, as numbers. Its records are built only when they are asked for. */
export class KeptRow {
  readonly point: PointShape;
  readonly #shape: RowShape;
  readonly #cells: Float64Array;
  symbol = "";
  source = "";
  /** Where the row starts in its cells. */
  at = 0;

  constructor(shape: RowShape, cells: Float64Array = new Float64Array(widthOf(shape))) {
    this.point = pointShapeOf(shape);
    this.#shape = shape;
    this.#cells = cells;
  }

  get startMs(): number {
    return chartTimeMs(this.timeframe, this);
  }

  get timeframe(): TimeframeFacts {
    return timeframeOf(this.#shape.timeframes, this.value(Column.Flags));
  }

  value(column: Column): number {
    return this.#cells[this.at + column] ?? Number.NaN;
  }

  has(flag: ResultFlag): boolean {
    return (this.value(Column.Flags) & flag) !== 0;
  }

  /** Reuses an earlier copy's memory. All engines of a process have the same settings. */
  copy(into = new KeptRow(this.#shape)): KeptRow {
    const cells = into.#cells;
    for (let column = 0; column < cells.length; column++) cells[column] = this.value(column);
    into.symbol = this.symbol;
    into.source = this.source;
    return into;
  }

  /** Writes a value for each of its point's fields. */
  writePoint(cells: Float64Array | number[], at: number): void {
    const { columns } = this.point;
    cells[at] = this.startMs;
    for (let field = 1; field < columns.length; field++) cells[at + field] = this.value(columns[field] ?? 0);
  }

  bar(): Bar {
    return records.bar(this.#reader(), 0);
  }

  signal(): Signal {
    return records.signal(this.#reader(), 0);
  }

  #reader(): RowReader {
    return {
      ...this.#shape,
      value: (column) => this.value(column),
      has: (flag) => this.has(flag),
      symbol: () => this.symbol,
      timeframe: () => this.timeframe,
      source: () => this.source,
    };
  }
}
