// A table's sampled rows by column: what kind of values each holds, whatever it is called.
import { isNullMark, unwrapped } from "../cells.js";
import { findDate } from "../dates.js";
import type { Row } from "../layouts/layout.js";
import { type DecimalMark, plainNumber, withoutSuffix } from "../numbers.js";
import { DecimalVotes } from "../votes.js";

/** An instant has a date and a time of day. */
export type Holding = "instants" | "dates" | "clocks" | "numbers" | "text" | "nothing";

/** The rest may be damaged. */
const CLEAR_SHARE = 0.8;
const EPOCH = /^(1\d{9}(\d{3}){0,3}([.,]\d+)?|[3-9]\d{6}00(000)?)$/;

export function shareOf<Item>(items: readonly Item[], holds: (item: Item, index: number) => boolean): number {
  return items.length === 0 ? 0 : items.filter(holds).length / items.length;
}

function kindOfCell(cell: string): Holding {
  if (EPOCH.test(cell)) return "instants";
  if (/^\d\d?:\d\d/.test(cell)) return "clocks";
  if (/^\d{1,7}(\.\d+)?$/.test(cell)) return "numbers";
  const written = cell.replace(/^(\d{8})\.0+$/, "$1");
  const date = findDate(written);
  if (
    date &&
    Number(date.parts[1]) <= 31 &&
    (date.length > 8 || /\D/.test(written) || /^\d{4}(0\d|1[0-2])[0-3]/.test(written))
  ) {
    return /^([T ]0?0:00(:00(\.0+)?)?(Z|[+-][\d:]+)?)?$/.test(written.slice(date.length)) ? "dates" : "instants";
  }
  const [number] = withoutSuffix(cell);
  return (plainNumber(number, "point") ?? plainNumber(number, "comma")) === undefined ? "text" : "numbers";
}

function once<Result>(compute: (position: number) => Result): (position: number) => Result {
  const results: Result[] = [];
  return (position) => {
    results[position] ??= compute(position);
    return results[position];
  };
}

export class Columns {
  readonly rows: readonly Row[];
  readonly positions: readonly number[];
  readonly #decimal: DecimalMark | undefined;

  constructor(rows: readonly Row[], decimal?: DecimalMark) {
    this.rows = rows;
    this.positions = [...(rows[rows.length >> 1] ?? []).keys()];
    this.#decimal = decimal;
  }

  readonly texts = once((position) => this.rows.map((row) => unwrapped(row[position] ?? "")));

  /** Without those that stand for none. */
  readonly distinct = once((position) =>
    [...new Set(this.texts(position))].filter((cell) => cell !== "" && !isNullMark(cell)),
  );

  /** NaN for a cell that is no number. */
  readonly numbers = once((position) => {
    const cells = this.texts(position).map(withoutSuffix);
    const votes = new DecimalVotes();
    for (const [cell] of cells) if (cell.includes(",")) votes.add(cell, 0, false);
    const mark = this.#decimal ?? (votes.result(false) === "comma" ? "comma" : "point");
    return cells.map(([cell, power]) => Number(plainNumber(cell, mark)) * 10 ** power);
  });

  readonly holding = once((position): Holding => {
    const kinds = this.distinct(position).slice(0, 50).map(kindOfCell);
    const isMostly = (...some: Holding[]) => shareOf(kinds, (kind) => some.includes(kind)) >= CLEAR_SHARE;
    if (kinds.length === 0) return "nothing";
    if (isMostly("instants", "dates") && !this.#isErratic(position))
      return kinds.includes("instants") ? "instants" : "dates";
    return isMostly("clocks") ? "clocks" : isMostly("numbers", "instants", "dates") ? "numbers" : "text";
  });

  /** Volumes of ten digits look like epoch numbers, but lie years apart and in no order. */
  #isErratic(position: number): boolean {
    const numbers = this.numbers(position);
    const isFar = (value: number, at: number) => Math.abs(value / (numbers[at - 1] ?? value) - 1) > 0.03;
    return shareOf(numbers, isFar) > 0.5;
  }
}
