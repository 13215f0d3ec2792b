import { withoutControls } from "./terminal.js";

export interface TableColumn<Item> {
  heading: string;
  cell(item: Item): string;
  isNumber?: boolean;
}

/** A table for a terminal, written as its rows come. The headings come again when a column has to widen. */
export class Table<Item> {
  readonly #columns: readonly TableColumn<Item>[];
  #widths: number[] = [];

  constructor(columns: readonly TableColumn<Item>[]) {
    this.#columns = columns;
  }

  lines(items: readonly Item[]): string {
    if (items.length === 0) return "";
    const headings = this.#columns.map(({ heading }) => heading);
    const rows = items.map((item) => this.#columns.map(({ cell }) => withoutControls(cell(item))));
    const last = headings.length - 1;
    const widths = headings.map((heading, at) => {
      const needed = Math.max(heading.length, ...rows.map((row) => row[at]?.length ?? 0));
      const { isNumber } = this.#columns[at] ?? {};
      if (at === last && !isNumber) return 0;
      // Room to spare makes that rare.
      return needed > (this.#widths[at] ?? 0) ? needed + Number(isNumber === true) : (this.#widths[at] ?? 0);
    });
    const hasWidened = `${widths}` !== `${this.#widths}`;
    this.#widths = widths;
    return [...(hasWidened ? [headings] : []), ...rows].map((cells) => this.#line(cells)).join("");
  }

  #line(cells: readonly string[]): string {
    const padded = cells.map((cell, at) =>
      cell[this.#columns[at]?.isNumber ? "padStart" : "padEnd"](this.#widths[at] ?? 0),
    );
    return `${padded.join(" ").trimEnd()}\n`;
  }
}
