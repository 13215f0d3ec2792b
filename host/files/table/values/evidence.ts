// A sample of a table's rows as one mapping reads them.
import type { FileFlags, ReadOptions } from "../../content.js";
import { cellReader, dateReader } from "../cells.js";
import type { Heading } from "../heading.js";
import type { Mapping, Role } from "../mapping.js";
import { Survey } from "../survey.js";
import type { TableFacts, TableRow } from "../table.js";
import { instantMs, TimeReader } from "../times.js";
import { Columns } from "./columns-of-rows.js";
import { Implausible } from "./implausible.js";
import { type Groups, groupsOf } from "./series.js";

/** Returns a better mapping, or nothing. It throws where the values speak against the reading and show no other. */
export type Check = (evidence: Evidence) => Mapping | undefined;

export class Evidence {
  readonly table: TableFacts;
  readonly heading: Heading;
  readonly mapping: Mapping;
  readonly options: ReadOptions;
  readonly columns: Columns;
  /** NaN where a time is unreadable. */
  readonly timesMs: readonly number[];
  readonly groups: Groups;
  readonly #rows: readonly TableRow[];

  /** `rows` are whole rows of data. */
  constructor(table: TableFacts, heading: Heading, rows: readonly TableRow[], options: ReadOptions, known?: Columns) {
    const { mapping } = heading;
    const kept = rows.filter(({ cells }) => !mapping.filters?.some(({ isIgnored }) => isIgnored(cells)));
    this.table = table;
    this.heading = heading;
    this.mapping = mapping;
    this.options = options;
    this.#rows = kept;
    this.columns =
      known?.rows.length === kept.length
        ? known
        : new Columns(
            kept.map(({ cells }) => cells),
            options.decimal,
          );
    // Numbers have no say in the times, so the survey may skip them.
    const survey = new Survey(table, heading, { ...options, decimal: "point" });
    survey.add(kept);
    const [reader, time, date] = [
      new TimeReader(survey.guess(), { zone: "UTC" }),
      cellReader(mapping, "time"),
      dateReader(mapping),
    ];
    this.timesMs = kept.map(({ cells }) => instantMs(reader.read(time(cells), date?.(cells)), { zone: "UTC" }));
    this.groups = this.groupsBy();
  }

  with(changes: Partial<Mapping>): Evidence {
    const heading = { ...this.heading, mapping: { ...this.mapping, ...changes } };
    return new Evidence(this.table, heading, this.#rows, this.options, this.columns);
  }

  /** By symbol, and further by this column. */
  groupsBy(position?: number): Groups {
    const [symbol, cells] = [
      cellReader(this.mapping, "symbol"),
      position === undefined ? [] : this.columns.texts(position),
    ];
    return groupsOf(this.timesMs, (index) => `${symbol(this.columns.rows[index] ?? [])}\n${cells[index]}`);
  }

  get unused(): number[] {
    const used = Object.values(this.mapping.columns);
    return this.columns.positions.filter((position) => !used.includes(position));
  }

  get unusedNumbers(): number[] {
    return this.unused.filter((position) => this.columns.holding(position) === "numbers");
  }

  numbersOf(role: Role): number[] {
    return this.columns.numbers(this.mapping.columns[role] ?? this.columns.positions.length);
  }

  get prices(): number[] {
    return this.numbersOf(({ trades: "price", quotes: "bid", bars: "close" } as const)[this.mapping.kind]);
  }

  isChosen(role: Role): boolean {
    return this.options.columns?.[role] !== undefined;
  }

  /** Empty in a file without a header. */
  headingOf(position: number | undefined): string {
    return this.heading.header?.[position ?? -1]?.trim() ?? "";
  }

  nameOf(position: number | undefined): string {
    return this.headingOf(position)
      ? JSON.stringify(this.headingOf(position).slice(0, 40))
      : `column ${(position ?? 0) + 1}`;
  }

  /** As a flag would name the column. */
  flagWordOf(position: number): string {
    const name = this.headingOf(position);
    const isAlone = this.heading.header?.filter((other) => other.trim() === name).length === 1;
    return isAlone && /^[\p{L}][\p{L}\d_]{0,39}$/u.test(name) && name.toLowerCase() !== "none"
      ? name
      : `${position + 1}`;
  }

  stop(cause: string, hints: readonly FileFlags[] = []): never {
    throw new Implausible(`${this.table.name}: ${cause}`, hints, "--unchecked reads it as it is");
  }
}
