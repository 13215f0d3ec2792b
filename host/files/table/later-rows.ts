// A second symbol or a second kind of event may first show after the rows that a reading was judged by. A first pass only
// glances at some later rows, which costs a clean file nothing. If they raise a doubt, the next pass looks at all.
import { MAX_WATCHED_VALUES } from "../../../assembly/layout.js";
import { InputError } from "../../errors.js";
import { type Chunks, watched } from "../chunks.js";
import { DoubtError, type ReadOptions } from "../content.js";
import { findHeading } from "./find-heading.js";
import { HEAD_ROWS } from "./header.js";
import type { Heading } from "./heading.js";
import { remembered } from "./remembered.js";
import { DataRows } from "./row-kinds.js";
import type { Table, TableFacts, TableRow } from "./table.js";

const MAX_GLANCES = 20;
const GLANCE_BYTES = 1 << 13;
const GLANCE_EVERY_BYTES = 1 << 19;
export const GLANCE_ROWS = 128;
const ROWS_PER_VALUE = 20;

export type Glance = (rows: readonly TableRow[]) => void;

const readingOf = ({ mapping }: Heading) => JSON.stringify([mapping.columns, mapping.filters?.length]);

/** Counts the rows that each value of the watched columns has had. The function returns a row's lowest count. */
function valueCounter({ watched = [] }: Heading): (row: TableRow) => number {
  const columns = watched.map((position) => ({ position, counts: new Map<string | undefined, number>() }));
  return ({ cells }) => {
    let least = Number.POSITIVE_INFINITY;
    for (const { position, counts } of columns) {
      const count = (counts.get(cells[position]) ?? 0) + 1;
      if (counts.size === MAX_WATCHED_VALUES && count === 1) continue;
      counts.set(cells[position], count);
      least = Math.min(least, count);
    }
    return least;
  };
}

export const looksAtAll = (options: ReadOptions) => Boolean(options.isThorough || !options.canRestart);

/** Returns undefined where there is nothing to look out for. The function throws a DoubtError. */
export function glancer(
  head: readonly TableRow[],
  table: TableFacts,
  options: ReadOptions,
  heading: Heading,
): Glance | undefined {
  if (looksAtAll(options) || !heading.watched?.length) return undefined;
  const count = valueCounter(heading);
  new DataRows(table, heading).take(head.slice(0, heading.rowsBefore + HEAD_ROWS)).forEach(count);
  let glances = 0;
  return (rows) => {
    const firstNew = glances < MAX_GLANCES ? rows.map(count).indexOf(1) : -1;
    if (firstNew < 0) return;
    glances++;
    const later = rows.slice(Math.max(0, firstNew - GLANCE_ROWS / 4)).slice(0, GLANCE_ROWS);
    try {
      if (readingOf(findHeading(head, table, options, later)) === readingOf(heading)) return;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    throw new DoubtError();
  };
}

/** For text that goes to the core as it is. `rowsOf` gets whole lines. */
export function withGlances(chunks: Chunks, glance: Glance, rowsOf: (lines: string) => TableRow[]): Chunks {
  return watched(chunks, (chunk) => {
    const stepBytes = Math.max(GLANCE_BYTES, Math.min(GLANCE_EVERY_BYTES, chunk.length >> 1));
    for (let end = chunk.length; end > 0; end -= stepBytes) {
      const text = chunk.toString("utf8", Math.max(0, end - GLANCE_BYTES), end);
      glance(rowsOf(text.slice(text.indexOf("\n") + 1, text.lastIndexOf("\n") + 1)));
    }
  });
}

/** The first rows of each value, and the row before each of those, which shows how the price moves between them. */
async function rowsOfEachValue(table: Table, heading: Heading): Promise<TableRow[]> {
  const [data, count] = [new DataRows(table, heading), valueCounter(heading)];
  const kept: TableRow[] = [];
  let [before, index]: [TableRow | undefined, number] = [undefined, 0];
  for await (const chunk of table.rows()) {
    for (const row of data.take(chunk)) {
      const isKept = count(row) <= ROWS_PER_VALUE && index >= HEAD_ROWS;
      // A cell would keep its whole chunk in memory.
      if (isKept) kept.push(...structuredClone(before && index > HEAD_ROWS ? [before, row] : [row]));
      before = isKept ? undefined : row;
      index++;
    }
  }
  return kept;
}

/** Judges a file by the rows of all its values, where the options ask for that. */
export async function judgedInFull(
  head: readonly TableRow[],
  table: Table,
  options: ReadOptions,
  heading: Heading,
): Promise<Heading> {
  if (!table.isRereadable || !looksAtAll(options) || !heading.watched?.length) return heading;
  const identity = ["later rows", table.name, heading, head.slice(0, HEAD_ROWS)];
  const later = await remembered(
    identity,
    () => rowsOfEachValue(table, heading),
    (rows) => 1 + rows.length,
  );
  return later.length === 0 ? heading : findHeading(head, table, options, later);
}
