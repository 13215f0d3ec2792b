// The tolerant reader: any table becomes the CSV that the core scans.

import { type Content, flagsOf, type Place, type ReadOptions, RowCounts } from "../content.js";
import { adjustmentsOf, leavesWholeRows } from "./adjustments.js";
import { cellReader } from "./cells.js";
import { findHeading } from "./find-heading.js";
import { HEAD_ROWS } from "./header.js";
import type { Heading } from "./heading.js";
import { type Glance, glancer, judgedInFull, looksAtAll } from "./later-rows.js";
import { mayBeRegular, type Pieces, type QuickTable, type ReadyRows } from "./pieces.js";
import { conventionNotes, describe, skippedNote, zoneOf } from "./recognised.js";
import { remembered } from "./remembered.js";
import { rowWriter, writtenRoles } from "./rewrite.js";
import { closing, firstRows, type RowChunks, withHead } from "./row-chunks.js";
import { DataRows } from "./row-kinds.js";
import { type Knowledge, settled } from "./settle.js";
import { Survey } from "./survey.js";
import type { TableRow } from "./table.js";
import { type Conventions, PLAIN_TIME } from "./times.js";

export interface TableContent extends Content {
  /** The columns that are read, unless any may be. */
  usedColumns: number[] | undefined;
}

/** The heading and the rows that it was found by, where the caller has them already. */
export interface Judged {
  heading: Heading;
  head: readonly TableRow[];
}

/** What is known of a table before its conventions are. */
interface HeadedTable {
  table: QuickTable;
  heading: Heading;
  options: ReadOptions;
  glance: Glance | undefined;
}

/** Judges a table that can be read again. `identity` tells its file from all others. */
export function judgedTable(table: QuickTable, options: ReadOptions, identity: unknown): Promise<Judged> {
  const judge = async () => {
    const rowChunks = table.rows();
    const head = await firstRows(rowChunks, HEAD_ROWS).finally(() => rowChunks.return());
    return { head, heading: await judgedInFull(head, table, options, findHeading(head, table, options)) };
  };
  return remembered([identity, flagsOf(options), looksAtAll(options)], judge, ({ head }) => head.length);
}

export async function tableContent(table: QuickTable, options: ReadOptions, known?: Judged): Promise<TableContent> {
  if (known && table.isRereadable) return fromItsStart(table, options, known);
  const rowChunks = table.rows();
  try {
    const head = await firstRows(rowChunks, table.isRereadable ? HEAD_ROWS : 1);
    const heading = known?.heading ?? (await judgedInFull(head, table, options, findHeading(head, table, options)));
    if (!table.isRereadable) {
      const survey = new Survey(table, heading, options);
      return rewritten({ table, heading, options, glance: undefined }, { survey }, withHead(head, rowChunks));
    }
    await rowChunks.return();
    return await fromItsStart(table, options, { heading, head });
  } catch (error) {
    await rowChunks.return();
    throw error;
  }
}

async function fromItsStart(table: QuickTable, options: ReadOptions, { heading, head }: Judged): Promise<TableContent> {
  const headed = { table, heading, options, glance: glancer(head, table, options, heading) };
  const survey = new Survey(table, heading, options);
  // Text is rewritten in runs only under fixed conventions.
  const isQuickText = isQuickToRead(headed) && table.delimiter !== undefined;
  if (!survey.readsNumbers && hasPlainTimes(head, heading) && !isQuickText) return rewritten(headed, { survey });
  const assumed = looksAtAll(options) ? undefined : assumedConventions(headed, head);
  if (assumed) return rewritten(headed, { ...assumed, survey });
  const { decimal, dateOrder, where } = options;
  const identity = [table.name, heading, decimal, dateOrder, where, head.slice(0, HEAD_ROWS)];
  return rewritten(headed, { conventions: await remembered(identity, () => surveyed(headed, survey)) });
}

function isQuickToRead({ table, heading, options }: HeadedTable): boolean {
  const isRegular = mayBeRegular(heading) && leavesWholeRows(table.name, heading.mapping, options);
  return isRegular && table.isRereadable && !options.showsBatches && table.pieces !== undefined;
}

const localTimesOf = ({ heading, options }: HeadedTable) => ({
  zone: zoneOf(heading, options),
  repeatedTime: options.repeatedTime,
});

function piecesOf(headed: HeadedTable, data: DataRows, { conventions, survey }: Knowledge): Pieces {
  const { table, heading, glance } = headed;
  if (!isQuickToRead(headed) || !table.pieces) return table.rows();
  const watched = (glance && heading.watched) ?? [];
  const isBetweenRows = () => data.isBetweenRows;
  return table.pieces({ heading, local: localTimesOf(headed), conventions, survey, watched, isBetweenRows });
}

/** Undefined where the first rows leave one open. */
function assumedConventions({ table, heading, options }: HeadedTable, head: readonly TableRow[]) {
  const [survey, rows] = [new Survey(table, heading, options), new DataRows(table, heading).take(head)];
  survey.add(rows);
  return survey.isAmbiguous || !survey.readsClocks
    ? undefined
    : { conventions: survey.settle(), assumedRows: rows.length };
}

async function surveyed(headed: HeadedTable, survey: Survey): Promise<Conventions> {
  const data = new DataRows(headed.table, headed.heading);
  for await (const piece of piecesOf({ ...headed, glance: undefined }, data, { survey }))
    if (Array.isArray(piece)) survey.add(data.take(piece));
  return survey.settle();
}

function hasPlainTimes(head: readonly TableRow[], { mapping, rowsBefore }: Heading): boolean {
  const time = cellReader(mapping, "time");
  const isPlain = ({ cells }: TableRow) => PLAIN_TIME.test(time(cells)) || /^\d{10,}$/.test(time(cells));
  return head.length > rowsBefore && head.slice(rowsBefore, rowsBefore + HEAD_ROWS).every(isPlain);
}

/** `begun` are the table's rows, where it cannot be read anew. */
function rewritten(headed: HeadedTable, knowledge: Knowledge, begun?: RowChunks): TableContent {
  const { table, heading, options, glance } = headed;
  const { mapping } = heading;
  const content = describe(table, heading, options);
  const local = localTimesOf(headed);
  const note = (texts: string[]) => {
    const { notes } = content.recognised;
    notes.push(...texts.filter((text) => !notes.includes(text)));
  };
  if (knowledge.conventions) note(conventionNotes(knowledge.conventions));
  let recent: (ReadyRows & { firstLine: number })[] = [];
  const counts = new RowCounts();
  content.recognised.rowCounts = [counts];
  const adjustments = adjustmentsOf({ name: table.name, mapping, options, local, counts });
  const data = new DataRows(table, heading);
  const pieces = begun ?? piecesOf(headed, data, knowledge);

  function written(all: TableRow[], conventions: Conventions): ReadyRows {
    glance?.(all);
    const write = rowWriter(table, heading, conventions, local, adjustments, counts);
    const [rows, lines]: [TableRow[], string[]] = [[], []];
    for (const row of all) {
      const line = write(row);
      if (line === undefined) continue;
      rows.push(row);
      lines.push(line);
    }
    return { content: Buffer.from(`${lines.join("\n")}\n`), rows: rows.length, placeOf: (row) => rows[row] as Place };
  }

  async function* chunks(): Content["chunks"] {
    const header = Buffer.from(`${writtenRoles(mapping).join(",")}\n`);
    let firstLine = 2;
    try {
      for await (const [piece, conventions] of settled(pieces, data, knowledge)) {
        if (Array.isArray(piece) && piece.length === 0) continue;
        const ready = Array.isArray(piece) ? written(piece, conventions) : piece;
        if (ready.rows === 0) continue;
        note(conventionNotes(conventions));
        if (firstLine === 2) yield header;
        recent = [...recent.slice(-1), { ...ready, firstLine }];
        firstLine += ready.rows;
        yield ready.content;
      }
    } finally {
      await pieces.return();
    }
    if (data.skipped > 0) note([skippedNote(data.skipped, data.firstSkippedLine)]);
    if (firstLine === 2) yield header;
  }

  function locate(line: number): Place | undefined {
    const ready = recent.findLast(({ firstLine }) => firstLine <= line);
    const place = ready && line - ready.firstLine < ready.rows ? ready.placeOf(line - ready.firstLine) : undefined;
    return place && { line: place.line, original: place.original };
  }

  const readsAny = mapping.filters || mapping.derive || heading.unpivot;
  const usedColumns = readsAny
    ? undefined
    : [...Object.values(mapping.columns), ...(glance ? (heading.watched ?? []) : [])];
  return { ...content, chunks: closing(chunks(), pieces), locate, usedColumns };
}
