// The tolerant reader: any table becomes the CSV that the core scans.
import type { Chunks } from "../chunks.js";
import { type Content, type Place, type ReadOptions, RowCounts } from "../content.js";
import { adjustmentsOf } from "./adjustments.js";
import { cellReader } from "./cells.js";
import { findHeading } from "./find-heading.js";
import { HEAD_ROWS } from "./header.js";
import type { Heading } from "./heading.js";
import { type Glance, glancer, judgedInFull } from "./later-rows.js";
import { conventionNotes, describe, skippedNote, zoneOf } from "./recognised.js";
import { remembered } from "./remembered.js";
import { rowWriter, writtenRoles } from "./rewrite.js";
import { closing, firstRows, type RowChunks, withHead } from "./row-chunks.js";
import { DataRows } from "./row-kinds.js";
import { settled } from "./settle.js";
import { Survey } from "./survey.js";
import type { Table, TableRow } from "./table.js";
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

export async function tableContent(table: Table, options: ReadOptions, known?: Judged): Promise<TableContent> {
  const rowChunks = table.rows();
  try {
    const head = await firstRows(rowChunks, table.isRereadable && !known ? HEAD_ROWS : 1);
    const heading = known?.heading ?? (await judgedInFull(head, table, options, findHeading(head, table, options)));
    const glance = table.isRereadable ? glancer(known?.head ?? head, table, options, heading) : undefined;
    const survey = new Survey(table, heading, options);
    const all = withHead(head, rowChunks);
    const needsSurvey = table.isRereadable && (survey.readsNumbers || !hasPlainTimes(head, heading));
    if (!needsSurvey) return rewritten(table, heading, options, all, survey, glance);
    const { decimal, dateOrder, where } = options;
    const conventions = await remembered(
      [table.name, heading, decimal, dateOrder, where, head.slice(0, HEAD_ROWS)],
      async () => {
        const data = new DataRows(table, heading);
        for await (const chunk of all) survey.add(data.take(chunk));
        return survey.settle();
      },
    );
    await rowChunks.return();
    return rewritten(table, heading, options, table.rows(), conventions, glance);
  } catch (error) {
    await rowChunks.return();
    throw error;
  }
}

function hasPlainTimes(head: readonly TableRow[], { mapping, rowsBefore }: Heading): boolean {
  const time = cellReader(mapping, "time");
  const isPlain = ({ cells }: TableRow) => PLAIN_TIME.test(time(cells)) || /^\d{10,}$/.test(time(cells));
  return head.length > rowsBefore && head.slice(rowsBefore, rowsBefore + HEAD_ROWS).every(isPlain);
}

function rewritten(
  table: Table,
  heading: Heading,
  options: ReadOptions,
  rowChunks: RowChunks,
  known: Conventions | Survey,
  glance: Glance | undefined,
): TableContent {
  const { mapping } = heading;
  const content = describe(table, heading, options);
  const local = { zone: zoneOf(heading, options), repeatedTime: options.repeatedTime };
  const note = (texts: string[]) => {
    const { notes } = content.recognised;
    notes.push(...texts.filter((text) => !notes.includes(text)));
  };
  if (!(known instanceof Survey)) note(conventionNotes(known));
  let recent: { firstLine: number; rows: readonly TableRow[] }[] = [];
  const counts = new RowCounts();
  content.recognised.rowCounts = [counts];
  const adjustments = adjustmentsOf({ name: table.name, mapping, options, local, counts });

  async function* chunks(): Chunks {
    const data = new DataRows(table, heading);
    let header = `${writtenRoles(mapping).join(",")}\n`;
    let firstLine = 2;
    try {
      for await (const [all, conventions] of settled(rowChunks, data, known)) {
        glance?.(all);
        const write = rowWriter(table, heading, conventions, local, adjustments, counts);
        const [rows, lines]: [TableRow[], string[]] = [[], []];
        for (const row of all) {
          const line = write(row);
          if (line === undefined) continue;
          rows.push(row);
          lines.push(line);
        }
        if (rows.length === 0) continue;
        note(conventionNotes(conventions));
        recent = [...recent.slice(-1), { firstLine, rows }];
        firstLine += rows.length;
        yield Buffer.from(`${header}${lines.join("\n")}\n`);
        header = "";
      }
    } finally {
      await rowChunks.return();
    }
    if (data.skipped > 0) note([skippedNote(data.skipped, data.firstSkippedLine)]);
    if (header !== "") yield Buffer.from(header);
  }

  function locate(line: number): Place | undefined {
    const chunk = recent.findLast(({ firstLine }) => firstLine <= line);
    const row = chunk?.rows[line - chunk.firstLine];
    return row && { line: row.line, original: row.original };
  }

  const readsAny = mapping.filters || mapping.derive || heading.unpivot;
  const usedColumns = readsAny
    ? undefined
    : [...Object.values(mapping.columns), ...(glance ? (heading.watched ?? []) : [])];
  return { ...content, chunks: closing(chunks(), rowChunks), locate, usedColumns };
}
