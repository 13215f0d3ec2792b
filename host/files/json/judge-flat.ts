// Flat records that the core could read as they are must pass the same checks as a table.
import { InputError } from "../../errors.js";
import type { Chunks } from "../chunks.js";
import type { ReadOptions } from "../content.js";
import { findHeading } from "../table/find-heading.js";
import { searchHeading } from "../table/header.js";
import { glancer, looksAtAll, withGlances } from "../table/later-rows.js";
import { closing } from "../table/row-chunks.js";
import { Implausible } from "../table/values/implausible.js";
import { jsonFacts, Keys } from "./json-table.js";
import { type JsonRecord, recordsOfLine } from "./records.js";

/** "table" where the values call for another reading, or for a stop. */
export type FlatVerdict = "table" | { notes?: string[]; watch?: (chunks: Chunks) => Chunks };

export function judgeFlat(
  name: string,
  sample: readonly JsonRecord[],
  given: ReadOptions,
  isRereadable: boolean,
): FlatVerdict {
  const options = { ...given, mergeSymbols: false };
  const keys = new Keys(name);
  keys.add(sample);
  const { rowOf, ...facts } = jsonFacts(keys);
  const [table, rows] = [{ name, ...facts }, sample.map(rowOf)];
  try {
    const [named, heading] = [searchHeading(rows, table, options).mapping, findHeading(rows, table, options)];
    const { columns, filters, notes = [] } = heading.mapping;
    const needsAll = isRereadable && looksAtAll(options) && heading.watched?.length;
    if (filters || needsAll || JSON.stringify(columns) !== JSON.stringify(named.columns)) return "table";
    const glance = isRereadable && glancer(rows, table, options, heading);
    const rowsOf = (lines: string) => lines.split("\n").flatMap(recordsOfLine).map(rowOf);
    return {
      notes: notes.slice(named.notes?.length),
      ...(glance && { watch: (chunks) => closing(withGlances(chunks, glance, rowsOf), chunks) }),
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The core settles some doubts about names that a table's reader stops at.
    return error instanceof Implausible ? "table" : {};
  }
}
