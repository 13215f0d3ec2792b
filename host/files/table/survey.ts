// Learns a table's conventions from its rows.

import { InputError } from "../../errors.js";
import { DAY_MS } from "../../time.js";
import type { ReadOptions } from "../content.js";
import { type CellReader, cellReader, dateReader, isNumberRole, isPriceRole, mappedRoles } from "./cells.js";
import { dateFinder } from "./dates.js";
import { FOREIGN_NAMES } from "./foreign-names.js";
import type { Heading } from "./heading.js";
import { withoutSuffix } from "./numbers.js";
import { RowKinds } from "./row-kinds.js";
import type { TableFacts, TableRow } from "./table.js";
import { type Conventions, isClockInDigits, SERIAL_DATE } from "./times.js";
import { type Ambiguity, ClockVotes, DateVotes, DecimalVotes } from "./votes.js";

const SERIAL_OF_2000 = 36_526;
const START_OF_2000_MS = Date.UTC(2000, 0);

export class Survey {
  readonly #table: TableFacts;
  readonly #heading: Heading;
  readonly #kinds: RowKinds;
  readonly #numbers: { read: CellReader; isPrice: boolean }[];
  readonly #time: CellReader;
  readonly #date: CellReader | undefined;
  readonly #findDate = dateFinder();
  readonly decimals = new DecimalVotes();
  readonly #dates = new DateVotes();
  readonly #serials = { least: Number.POSITIVE_INFINITY, greatest: 0, longest: 0 };
  readonly #clocks = new ClockVotes();
  #settled: Conventions;

  constructor(table: TableFacts, heading: Heading, options: ReadOptions) {
    const { mapping } = heading;
    this.#table = table;
    this.#heading = heading;
    this.#kinds = new RowKinds(heading);
    this.#settled = { decimal: options.decimal, dateOrder: options.dateOrder };
    this.#time = cellReader(mapping, "time");
    this.#date = dateReader(mapping);
    this.#numbers = mappedRoles(mapping)
      .filter((role) => isNumberRole(role) && !table.numericColumns?.has(mapping.columns[role] ?? -1))
      .map((role) => ({ read: cellReader(mapping, role), isPrice: isPriceRole(role) }));
  }

  get readsNumbers(): boolean {
    return this.#numbers.length > 0 && this.#settled.decimal === undefined;
  }

  add(rows: readonly TableRow[]): void {
    const numbers = this.readsNumbers ? this.#numbers : [];
    for (const row of rows) {
      const { cells, line } = row;
      if (!this.#kinds.isWhole(row) || this.#heading.mapping.filters?.some(({ isIgnored }) => isIgnored(cells)))
        continue;
      for (const { read, isPrice } of numbers) this.decimals.add(withoutSuffix(read(cells))[0], line, isPrice);
      this.addTime(this.#time(cells), this.#date?.(cells), line);
    }
  }

  addTime(time: string, date: string | undefined, line: number): void {
    if (date !== undefined && isClockInDigits(time, date)) this.#clocks.add(time, line);
    // Beside a date column, a short time is only a time of day.
    this.#addDate(date === undefined || /^\S{8,} \d/.test(time) ? time : date, line);
  }

  #addDate(cell: string, line: number): void {
    if (!SERIAL_DATE.test(cell)) {
      this.#dates.add(this.#findDate(cell), cell, line);
      return;
    }
    const serials = this.#serials;
    serials.least = Math.min(serials.least, Number.parseInt(cell, 10));
    serials.greatest = Math.max(serials.greatest, Number.parseInt(cell, 10));
    serials.longest = Math.max(serials.longest, cell.length);
  }

  get readsClocks(): boolean {
    return typeof this.#clocks.result() !== "object";
  }

  get isAmbiguous(): boolean {
    return typeof this.#decimal() === "object" || typeof this.#dateOrder() === "object";
  }

  /** Decides the conventions that the rows so far show, whatever rows follow. Throws if a value is still ambiguous. */
  settle(): Conventions {
    this.#settled = {
      dateOrder: this.#certain(this.#dateOrder()),
      decimal: this.#certain(this.#decimal()),
      clockDigits: this.#settled.clockDigits ?? this.#certain(this.#clocks.result()),
      hasSerialDates: this.#settled.hasSerialDates || this.#hasSerialDates(),
    };
    return this.#settled;
  }

  /** The likeliest conventions, for judging a sample. */
  guess(): Conventions {
    const sure = <Choice>(result: Choice | Ambiguity) => (typeof result === "object" ? undefined : result);
    const [dateOrder, decimal, clockDigits] = [
      sure(this.#dateOrder()),
      sure(this.#decimal()),
      sure(this.#clocks.result()),
    ];
    return { dateOrder, decimal, clockDigits, hasSerialDates: this.#hasSerialDates() } as Conventions;
  }

  #decimal() {
    return this.#settled.decimal ?? this.decimals.result(this.#table.delimiter === ";" || this.#dates.hasDots);
  }

  #dateOrder() {
    return this.#settled.dateOrder ?? this.#dates.result(this.#heading.mapping.dateOrder);
  }

  #certain<Choice extends string | number>(result: Choice | Ambiguity | undefined): Choice | undefined {
    if (typeof result !== "object") return result;
    throw new InputError(`${this.#table.name}:${result.line}: ${JSON.stringify(result.cell)} ${result.problem}`);
  }

  /** Seconds since midnight look the same, but stand under no date heading and have at most nine decimals. */
  #hasSerialDates(): boolean {
    const { least, greatest, longest } = this.#serials;
    const { header, mapping } = this.#heading;
    if (longest === 0) return false;
    const name = header?.[mapping.columns.time ?? -1] ?? "";
    if (this.#date || /dat[eu]|day/i.test(name) || FOREIGN_NAMES.get("date")?.includes(name.toLowerCase())) return true;
    const isRecent = least >= SERIAL_OF_2000 && START_OF_2000_MS + (greatest - SERIAL_OF_2000) * DAY_MS <= Date.now();
    return isRecent && longest > "34200.123456789".length;
  }
}
