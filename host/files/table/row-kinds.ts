// Tells data from what else stands among a table's rows. A damaged data row is still data, so that it is reported.
import { InputError } from "../../errors.js";
import { type CellReader, cellReader, isNumberRole, isOptionalNumber, mappedRoles, unwrapped } from "./cells.js";
import type { Heading } from "./heading.js";
import { isNumber } from "./numbers.js";
import { isBlank, type TableFacts, type TableRow } from "./table.js";
import { looksLikeTime } from "./times.js";

export type RowKind = "data" | "blank" | "comment" | "header" | "other header" | "footer";

const MAX_FOOTER_ROWS = 100;
const SUMMARY = /^(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt|average|mean|count|end|eof)\b/i;
const PROSE = /\p{L}{3}.{0,80}[\s:]|\s\p{L}{3}|^[-=*_]{3}/u;
const CUT_DATE = /^(?:\w{3},? )?(?:\d\d? \w+|\w{3} \d\d?)(?:,? \d.*)?$/;
const SPREADSHEET_ERROR = /^#(?:#+|N\/A|NV|[A-Z/0]+[!?])$/;

const nameOf = (cell: string) => unwrapped(cell).toLowerCase();
const namesOf = (cells: readonly string[]) => cells.map(nameOf).join("\n").trimEnd();

export class RowKinds {
  readonly #heading: Heading;
  readonly #time: CellReader;
  readonly #numbers: CellReader[];
  readonly #names: ReadonlySet<string>;
  readonly #width: number;
  /** The header's width without its trailing delimiters. */
  readonly #namedWidth: number;
  readonly #endsInANeededCell: boolean;

  constructor(heading: Heading) {
    const { mapping, header, usualWidth } = heading;
    const roles = mappedRoles(mapping);
    const needed = roles.filter((role) => isNumberRole(role) && !isOptionalNumber(role));
    this.#heading = heading;
    this.#time = cellReader(mapping, "time");
    this.#numbers = needed.map((role) => cellReader(mapping, role));
    this.#names = new Set(header?.map(nameOf).filter((name) => name !== ""));
    this.#width = header?.length ?? usualWidth;
    const lastNamed = header ? header.findLastIndex((name) => name !== "") : usualWidth - 1;
    this.#namedWidth = Math.max(lastNamed, ...roles.map((role) => mapping.columns[role] ?? 0)) + 1;
    this.#endsInANeededCell = [...needed, "time" as const].some(
      (role) => mapping.columns[role] === this.#namedWidth - 1,
    );
  }

  /** Whether each cell is under its own column. An empty cell too many may be what a split 1,234 pushed out. */
  isWhole({ cells, hasStrayQuote }: TableRow): boolean {
    if (hasStrayQuote) return false;
    if (cells.length === this.#width) return true;
    if (cells.length < this.#namedWidth || cells.slice(this.#namedWidth).some((cell) => cell !== "")) return false;
    return cells.length === this.#heading.usualWidth || this.#endsInANeededCell;
  }

  kindOf(row: TableRow): RowKind {
    const { cells } = row;
    const time = this.#time(cells);
    const startsWithDigit = time.charCodeAt(0) >= 0x30 && time.charCodeAt(0) <= 0x39;
    if (startsWithDigit && cells.length === this.#width && cells[0]?.[0] !== "#" && cells[1] !== "") return "data";
    if (isBlank(row)) return "blank";
    if (namesOf(cells) === namesOf(this.#heading.header ?? [])) return "header";
    const label = unwrapped(cells.find((cell) => cell !== "") ?? "");
    const isSymbol = this.#heading.mapping.columns.symbol === 0 && cells.length === this.#width && /^#\S+$/.test(label);
    if (row.original.startsWith("#") && !SPREADSHEET_ERROR.test(label) && !isSymbol) return "comment";
    const numbers = this.#numbers.filter((read) => isNumber(read(cells))).length;
    if (looksLikeTime(time) && (numbers > 0 || !label.endsWith(":"))) return "data";
    const names = cells.filter((cell) => this.#names.has(nameOf(cell))).length;
    if (names >= 3 && !cells.some(isNumber)) return "other header";
    const isInSymbolColumn = cells[this.#heading.mapping.columns.symbol ?? -1] === label;
    if (SUMMARY.test(label) && !(isInSymbolColumn && label === label.toUpperCase() && numbers > 1)) return "footer";
    const isProse = PROSE.test(label) && (!CUT_DATE.test(label) || /^\d+ (?:rows|records)/i.test(label));
    return isProse && numbers === 0 ? "footer" : "data";
  }
}

/** Takes a table's rows in order, and returns those that are data. */
export class DataRows {
  /** How many rows were skipped, not counting blank ones. */
  skipped = 0;
  firstSkippedLine = 0;
  readonly kinds: RowKinds;
  readonly #table: TableFacts;
  readonly #unpivot: Heading["unpivot"];
  #rowsBefore: number;
  /** Rows that look like a footer. If data follows them, they count as damaged data rows instead. */
  #held: TableRow[] = [];

  constructor(table: TableFacts, heading: Heading) {
    this.#table = table;
    this.#unpivot = heading.unpivot;
    this.kinds = new RowKinds(heading);
    this.#rowsBefore = heading.rowsBefore;
    this.#skip(heading.titles);
  }

  take(rows: readonly TableRow[]): TableRow[] {
    const data: TableRow[] = [];
    const after = this.#rowsBefore > 0 ? rows.slice(this.#rowsBefore) : rows;
    this.#rowsBefore -= rows.length;
    for (const row of this.#unpivot ? after.flatMap(this.#unpivot) : after) {
      // A file with a schema holds nothing but data.
      const kind = this.#table.header ? "data" : this.kinds.kindOf(row);
      if (kind === "other header") {
        throw new InputError(
          `${this.#table.name}:${row.line}: a header with other columns begins here: split the file`,
        );
      }
      if (kind === "footer" && this.#held.length < MAX_FOOTER_ROWS) this.#held.push(row);
      else if (kind === "header") this.#skip([...this.#held.splice(0), row]);
      else if (kind === "comment") this.#skip([row]);
      else if (kind !== "blank") {
        if (this.#held.length > 0) data.push(...this.#held.splice(0));
        data.push(row);
      }
    }
    return data;
  }

  /** False before the data starts, and while rows wait that may be a footer. */
  get isBetweenRows(): boolean {
    return this.#rowsBefore <= 0 && this.#held.length === 0;
  }

  end(): void {
    this.#skip(this.#held.splice(0));
  }

  #skip(rows: readonly TableRow[]): void {
    this.skipped += rows.length;
    this.firstSkippedLine ||= rows[0]?.line ?? 0;
  }
}
