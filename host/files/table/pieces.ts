// Most rows of most tables are regular: each value stands alone in its cell, in the spelling of the row before. A table
// may hand runs of those over ready for the core. All other rows go through `rewrite.ts`, which defines what both mean.
import type { Block } from "../../engine/input.js";
import type { Place } from "../content.js";
import type { Heading } from "./heading.js";
import type { Survey } from "./survey.js";
import type { Table, TableRow } from "./table.js";
import type { Conventions, LocalTimes } from "./times.js";

/** Rows of data, with the columns of `writtenRoles`. */
export interface ReadyRows {
  content: Buffer | Block;
  rows: number;
  placeOf(row: number): Place;
}

export type Pieces = AsyncGenerator<TableRow[] | ReadyRows, void, undefined>;

export interface PieceRequest {
  heading: Heading;
  local: LocalTimes;
  /** Without them, text is only surveyed: its ready rows lack their times, and must not reach the core. */
  conventions: Conventions | undefined;
  /** It must learn what the ready rows show. */
  survey: Survey | undefined;
  /** A row with a new value in one of these columns must come as cells, among its neighbours. */
  watched: readonly number[];
  /** False while the meaning of earlier rows depends on those that follow. */
  isBetweenRows(): boolean;
}

export interface QuickTable extends Table {
  pieces?(request: PieceRequest): Pieces;
}

/** Whether each value of a row is that of one cell, or a constant. */
export function mayBeRegular({ mapping, unpivot }: Heading): boolean {
  const { convert = {}, derive = {}, filters = [] } = mapping;
  return !unpivot && filters.length === 0 && [convert, derive].every((rules) => Object.keys(rules).length === 0);
}
