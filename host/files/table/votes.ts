// What a file's cells say about its decimal mark and its order of day and month.
import { type DateOrder, isoDate, type WrittenDate } from "./dates.js";
import { type DecimalMark, markShownBy } from "./numbers.js";

/** A cell that can be read in two ways, where the file does not say which. */
export interface Ambiguity {
  line: number;
  cell: string;
  problem: string;
}

/** It takes this many cells that agree to outweigh one that does not, which then counts as damaged. */
const CLEAR_MAJORITY = 4;

export class DecimalVotes {
  readonly #votes = { point: 0, comma: 0 };
  /** Prices such as 1.234, by the mark in them. It is likelier a decimal mark than not. */
  readonly #ambiguousPrices = { point: 0, comma: 0 };
  readonly #firstAmbiguous: Partial<Record<DecimalMark, Ambiguity>> = {};

  add(cell: string, line: number, isPrice: boolean): void {
    const shown = markShownBy(cell);
    if (shown === "either") {
      const mark = /[,，]/.test(cell) ? "comma" : "point";
      if (isPrice) this.#ambiguousPrices[mark]++;
      this.#firstAmbiguous[mark] ??= {
        line,
        cell,
        problem: "may have decimals or thousands, and the file does not show which: give --decimal point or comma",
      };
    } else if (shown) this.#votes[shown]++;
  }

  /** Whether an ambiguous number with this mark has been added. Later ones need only be counted. */
  hasAmbiguous(mark: DecimalMark): boolean {
    return this.#firstAmbiguous[mark] !== undefined;
  }

  /** In the order of `RewriteCell.Votes`. */
  addCounts([point = 0, comma = 0, ambiguousPoint = 0, ambiguousComma = 0]: Iterable<number>): void {
    this.#votes.point += point;
    this.#votes.comma += comma;
    this.#ambiguousPrices.point += ambiguousPoint;
    this.#ambiguousPrices.comma += ambiguousComma;
  }

  /** `dotsMayGroup`: the file looks as if it came from a country that writes 1200 as 1.200. */
  result(dotsMayGroup: boolean): DecimalMark | Ambiguity | undefined {
    const { point, comma } = this.#votes;
    const ambiguity = this.#firstAmbiguous.comma ?? this.#firstAmbiguous.point;
    if (point + comma === 0) return ambiguity && !this.#firstAmbiguous.comma && !dotsMayGroup ? "point" : ambiguity;
    const [winner, loser] = comma > point ? (["comma", "point"] as const) : (["point", "comma"] as const);
    const against = this.#votes[loser] * CLEAR_MAJORITY + this.#ambiguousPrices[loser] / CLEAR_MAJORITY;
    return ambiguity && against > this.#votes[winner] ? ambiguity : winner;
  }
}

const ORDERS = ["dmy", "mdy", "ymd"] as const;
const FLAG = "give --date-order dmy, mdy or ymd";

export class DateVotes {
  hasDots = false;
  #hasOtherMarks = false;
  #last: WrittenDate | undefined;
  /** The first date that each order cannot read, though another can. */
  readonly #against: Partial<Record<DateOrder, Ambiguity>> = {};
  #firstAmbiguous: Ambiguity | undefined;
  readonly #firstParts = new Set<string>();
  readonly #lastParts = new Set<string>();

  add(date: WrittenDate | undefined, cell: string, line: number): void {
    if (date === undefined || date.order || date === this.#last) return;
    this.#last = date;
    const readings = ORDERS.map((order) => isoDate(date, order));
    if (readings.every((reading) => reading === undefined)) return;
    if (date.isDotted) this.hasDots = true;
    else this.#hasOtherMarks = true;
    this.#firstParts.add(date.parts[0]);
    this.#lastParts.add(date.parts[2]);
    const ambiguity = (problem: string) => ({ line, cell, problem: `${problem}: ${FLAG}` });
    ORDERS.forEach((order, index) => {
      if (!readings[index])
        this.#against[order] ??= ambiguity("has its day and month in another order than an earlier date");
    });
    if (readings[0] !== readings[1]) {
      this.#firstAmbiguous ??= ambiguity("can be read as more than one date, and the file does not show which");
    }
  }

  /** `expected` is a vendor's order. It gives way to the dates themselves, which a spreadsheet may have saved again. */
  result(expected: DateOrder | undefined): DateOrder | Ambiguity | undefined {
    const { dmy, mdy, ymd } = this.#against;
    if (dmy && mdy) return ymd ? (dmy.line > mdy.line ? dmy : mdy) : "ymd";
    if (expected && this.#last && !this.#against[expected]) return expected;
    // In 26/03/02, 26/03/03 and so on, what changes is hardly the year.
    if (!ymd && this.#lastParts.size > this.#firstParts.size) return this.#firstAmbiguous;
    if (dmy || mdy) return dmy ? "mdy" : "dmy";
    // No country that writes dots puts the month first.
    return this.hasDots && !this.#hasOtherMarks ? "dmy" : this.#firstAmbiguous;
  }
}

/** Times of day without colons, which lose their leading zeros in a spreadsheet: hhmm, hhmmss or hhmmssfff. */
export class ClockVotes {
  #cells = 0;
  #longest = 0;
  readonly #forms = [4, 6, 9].map((digits) => ({ digits, misfits: 0, ambiguity: undefined as Ambiguity | undefined }));

  add(cell: string, line: number): void {
    this.#cells++;
    this.#longest = Math.max(this.#longest, cell.length);
    for (const form of this.#forms) {
      if (/^(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]|$)/.test(cell.padStart(form.digits, "0"))) continue;
      form.misfits++;
      form.ambiguity ??= {
        line,
        cell,
        problem: "is not a time of day, and may count from midnight: give its --time-unit",
      };
    }
  }

  /** Returns the count of digits. Many seconds since midnight would pass for hhmmss, but not most of a file's. */
  result(): number | Ambiguity | undefined {
    const form = this.#longest > 1 ? this.#forms.find(({ digits }) => digits >= this.#longest) : undefined;
    return form && (form.misfits * 10 > this.#cells ? form.ambiguity : form.digits);
  }
}
