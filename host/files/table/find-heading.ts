// How a table is to be read: by its layout or its names, under the user's flags, and as far as its values agree.
import { InputError } from "../../errors.js";
import type { FileFlags, ReadOptions } from "../content.js";
import { withFlags, withMergedSymbols } from "./flags.js";
import { HEAD_ROWS, searchHeading } from "./header.js";
import type { Heading } from "./heading.js";
import { DataRows } from "./row-kinds.js";
import { Survey } from "./survey.js";
import type { TableFacts, TableRow } from "./table.js";
import { ANY_DATE, readableShare } from "./values/check-times.js";
import { shareOf } from "./values/columns-of-rows.js";
import { Evidence } from "./values/evidence.js";
import { hintText, Implausible } from "./values/implausible.js";
import { reviewed } from "./values/review.js";

const MAX_HINTS = 3;
/** Of a table with many tickers side by side, a few rows make many. */
const MAX_JUDGED_ROWS = 50_000;

/** `later` are rows of data from further on, which are judged with the first. */
function judged(head: readonly TableRow[], table: TableFacts, options: ReadOptions, later: readonly TableRow[]) {
  const heading = withFlags(table.name, searchHeading(head, table, options), options);
  const data = new DataRows(table, heading);
  const first = data.take(head.slice(0, heading.rowsBefore + HEAD_ROWS)).slice(0, MAX_JUDGED_ROWS / 10);
  const rows = [...first, ...later].filter((row) => data.kinds.isWhole(row)).slice(0, MAX_JUDGED_ROWS);
  return { rows, heading: reviewed(new Evidence(table, heading, rows, options)) };
}

function works(head: readonly TableRow[], table: TableFacts, given: ReadOptions, later: readonly TableRow[]): boolean {
  const options = given.date === ANY_DATE ? { ...given, date: "2000-01-03" } : given;
  try {
    const { heading, rows } = judged(head, table, options, later);
    const [evidence, survey] = [new Evidence(table, heading, rows, options), new Survey(table, heading, options)];
    survey.add(rows);
    const isInOrder =
      !options.cumulativeVolume || (evidence.timesMs[0] as number) <= (evidence.timesMs.at(-1) as number);
    return (
      isInOrder &&
      survey.readsClocks &&
      readableShare(evidence) > 0.9 &&
      shareOf(evidence.prices, Number.isFinite) > 0.5
    );
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** A hint's columns replace those that were given for another kind of event. */
function withHint(options: ReadOptions, hint: FileFlags): FileFlags {
  const columns =
    hint.columns &&
    ("time" in hint.columns && Object.keys(hint.columns).length > 2
      ? hint.columns
      : { ...options.columns, ...hint.columns });
  return {
    ...hint,
    ...(columns && { columns }),
    ...(hint.where && { where: [...(options.where ?? []), ...hint.where] }),
  };
}

/** Throws an InputError, with the flags that would help, when no reading of these rows is plausible. */
export function findHeading(
  head: readonly TableRow[],
  table: TableFacts,
  options: ReadOptions,
  later: readonly TableRow[] = [],
): Heading {
  try {
    const { heading } = judged(head, table, options, later);
    return options.mergeSymbols ? { ...heading, mapping: withMergedSymbols(heading.mapping) } : heading;
  } catch (error) {
    if (!(error instanceof Implausible)) throw error;
    const hints = error.hints.slice(0, 4 * MAX_HINTS).map((hint) => withHint(options, hint));
    const working = hints.filter((hint) => works(head, table, { ...options, ...hint }, later)).slice(0, MAX_HINTS);
    const advice = [working.length > 0 && `give ${working.map(hintText).join(", or ")}`, error.advice].filter(Boolean);
    throw new Implausible(`${error.message}; ${advice.join("; ") || "name its columns with --columns"}`);
  }
}
