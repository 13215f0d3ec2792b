// The tolerant reader: any table becomes the CSV that the core scans.

import { type Content, type Place, type ReadOptions, RowCounts } from "../content.js";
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
interface Reading {
  table: QuickTable;
  heading: Heading;
  options: ReadOptions;
  glance: Glance | undefined;
}

export async function tableContent(table: QuickTable, options: ReadOptions, known?: Judged): Promise<TableContent> {
  const rowChunks = table.rows();
  try {
    const head = await firstRows(rowChunks, table.isRereadable && !known ? HEAD_ROWS : 1);
    const heading = known?.heading ?? (await judgedInFull(head, table, options, await headingOf(head, table, options)));
    const glance = table.isRereadable ? glancer(known?.head ?? head, table, options, heading) : undefined;
    const reading = { table, heading, options, glance };
    const survey = new Survey(table, heading, options);
    const isQuick = isQuickToRead(reading);
    // Text is rewritten in runs only under fixed conventions.
    const mayVary = survey.readsNumbers || !hasPlainTimes(head, heading) || (isQuick && table.delimiter !== undefined);
    if (!table.isRereadable || (!mayVary && !isQuick)) return rewritten(reading, { survey }, withHead(head, rowChunks));
    await rowChunks.return();
    if (!mayVary) return rewritten(reading, { survey });
    const assumed = looksAtAll(options) ? undefined : assumedConventions(reading, head);
    if (assumed) return rewritten(reading, { ...assumed, survey });
    const { decimal, dateOrder, where } = options;
    const identity = [table.name, heading, decimal, dateOrder, where, head.slice(0, HEAD_ROWS)];
    return rewritten(reading, { conventions: await remembered(identity, () => surveyed(reading, survey)) });
  } catch (error) {
    await rowChunks.return();
    throw error;
  }
}

function headingOf(head: readonly TableRow[], table: QuickTable, options: ReadOptions): Promise<Heading> {
  const { canRestart, isThorough, barSize, oddRows, ...flags } = options;
  const identity = ["heading", table.name, table.header, [...(table.numericColumns ?? [])], flags, head];
  return remembered(identity, async () => findHeading(head, table, options));
}

function isQuickToRead({ table, heading, options }: Reading): boolean {
  const isRegular = mayBeRegular(heading) && leavesWholeRows(table.name, heading.mapping, options);
  return isRegular && table.isRereadable && table.pieces !== undefined;
}

const localTimesOf = ({ heading, options }: Reading) => ({
  zone: zoneOf(heading, options),
  repeatedTime: options.repeatedTime,
});

function piecesOf(reading: Reading, data: DataRows, { conventions, survey }: Knowledge): Pieces {
  const { table, heading, glance } = reading;
  if (!isQuickToRead(reading) || !table.pieces) return table.rows();
  const watched = (glance && heading.watched) ?? [];
  const isBetweenRows = () => data.isBetweenRows;
  return table.pieces({ heading, local: localTimesOf(reading), conventions, survey, watched, isBetweenRows });
}

/** Undefined where the first rows leave one open. */
function assumedConventions({ table, heading, options }: Reading, head: readonly TableRow[]) {
  const [survey, rows] = [new Survey(table, heading, options), new DataRows(table, heading).take(head)];
  survey.add(rows);
  return survey.isAmbiguous || !survey.readsClocks
    ? undefined
    : { conventions: survey.settle(), assumedRows: rows.length };
}

async function surveyed(reading: Reading, survey: Survey): Promise<Conventions> {
  const data = new DataRows(reading.table, reading.heading);
  for await (const piece of piecesOf({ ...reading, glance: undefined }, data, { survey }))
    if (Array.isArray(piece)) survey.add(data.take(piece));
  return survey.settle();
}

function hasPlainTimes(head: readonly TableRow[], { mapping, rowsBefore }: Heading): boolean {
  const time = cellReader(mapping, "time");
  const isPlain = ({ cells }: TableRow) => PLAIN_TIME.test(time(cells)) || /^\d{10,}$/.test(time(cells));
  return head.length > rowsBefore && head.slice(rowsBefore, rowsBefore + HEAD_ROWS).every(isPlain);
}

/** `begun` are the table's rows, where it cannot or need not be read anew. */
function rewritten(reading: Reading, knowledge: Knowledge, begun?: RowChunks): TableContent {
  const { table, heading, options, glance } = reading;
  const { mapping } = heading;
  const content = describe(table, heading, options);
  const local = localTimesOf(reading);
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
  const pieces = begun ?? piecesOf(reading, data, knowledge);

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
