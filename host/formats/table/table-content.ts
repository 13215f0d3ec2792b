// The tolerant reader: any table becomes the CSV that the core scans.
import { createHash } from "node:crypto";
import type { Chunks } from "../chunks.js";
import type { Content, Place, ReadOptions } from "../content.js";
import { cellReader } from "./cells.js";
import { findHeading, HEAD_ROWS, type Heading } from "./header.js";
import { conventionNotes, describe, skippedNote, zoneOf } from "./recognised.js";
import { rowWriter, writtenRoles } from "./rewrite.js";
import { DataRows } from "./row-kinds.js";
import { Survey } from "./survey.js";
import type { Table, TableRow } from "./table.js";
import { type Conventions, PLAIN_TIME } from "./times.js";

type Batches = AsyncGenerator<TableRow[], void, undefined>;

/** How much of a pipe may wait for a value that settles a doubt. */
const MAX_WAITING_CHARACTERS = 4 << 20;
const MAX_REMEMBERED_SURVEYS = 10_000;
const surveys = new Map<string, Conventions>();

/** `known` is the heading, where the caller has found it already. */
export async function tableContent(table: Table, options: ReadOptions, known?: Heading): Promise<Content> {
  const batches = table.rows();
  try {
    const head = await readHead(batches, table.isRereadable && !known ? HEAD_ROWS : 1);
    const heading = known ?? findHeading(head, table, options);
    const survey = new Survey(table, heading, options);
    const isSurveyed = table.isRereadable && (survey.readsNumbers || !hasPlainTimes(head, heading));
    if (!isSurveyed) return rewritten(table, heading, options, following(head, batches), survey);
    const key = createHash("sha256")
      .update(JSON.stringify([table.name, heading, options.decimal, options.dateOrder, head.slice(0, HEAD_ROWS)]))
      .digest("base64");
    const conventions = surveys.get(key) ?? (await surveyAll(table, heading, following(head, batches), survey));
    if (surveys.size === MAX_REMEMBERED_SURVEYS) surveys.clear();
    surveys.set(key, conventions);
    await batches.return();
    return rewritten(table, heading, options, table.rows(), conventions);
  } catch (error) {
    await batches.return();
    throw error;
  }
}

async function readHead(batches: Batches, leastRows: number): Promise<TableRow[]> {
  let head: TableRow[] = [];
  while (head.length < leastRows) {
    const { done, value } = await batches.next();
    if (done) break;
    head = head.concat(value);
  }
  return head;
}

function following(head: TableRow[], rest: Batches): Batches {
  async function* all(): Batches {
    yield head;
    yield* rest;
  }
  return closing(all(), rest);
}

/** A generator that never started runs no `finally`, and would leave its source open. */
function closing<Item>(
  generator: AsyncGenerator<Item, void, undefined>,
  source: Batches,
): AsyncGenerator<Item, void, undefined> {
  const finish = generator.return.bind(generator);
  generator.return = (value) => finish(value).finally(() => source.return());
  return generator;
}

function hasPlainTimes(head: readonly TableRow[], { mapping, rowsBefore }: Heading): boolean {
  const time = cellReader(mapping, "time");
  const isPlain = ({ cells }: TableRow) => PLAIN_TIME.test(time(cells)) || /^\d{10,}$/.test(time(cells));
  return head.length > rowsBefore && head.slice(rowsBefore, rowsBefore + HEAD_ROWS).every(isPlain);
}

async function surveyAll(table: Table, heading: Heading, batches: Batches, survey: Survey): Promise<Conventions> {
  const data = new DataRows(table, heading);
  for await (const batch of batches) survey.add(data.take(batch));
  return survey.settle();
}

/** The data rows with the conventions to read them by. A survey that is still going on holds rows back while in doubt. */
async function* settled(
  batches: Batches,
  data: DataRows,
  known: Conventions | Survey,
): AsyncGenerator<[TableRow[], Conventions], void, undefined> {
  let waiting: TableRow[] = [];
  let waitingCharacters = 0;
  for await (const batch of batches) {
    const rows = data.take(batch);
    if (!(known instanceof Survey)) {
      yield [rows, known];
      continue;
    }
    known.add(rows);
    for (const row of rows) {
      waiting.push(row);
      waitingCharacters += row.original.length + row.cells.length;
    }
    if (known.isInDoubt && waitingCharacters < MAX_WAITING_CHARACTERS) continue;
    yield [waiting, known.settle()];
    waiting = [];
    waitingCharacters = 0;
  }
  data.end();
  if (known instanceof Survey) yield [waiting, known.settle()];
}

function rewritten(
  table: Table,
  heading: Heading,
  options: ReadOptions,
  batches: Batches,
  known: Conventions | Survey,
): Content {
  const { mapping } = heading;
  const content = describe(table, heading, options);
  const local = { zone: zoneOf(heading, options), repeatedTime: options.repeatedTime };
  const note = (texts: string[]) => {
    const { notes } = content.recognised;
    notes.push(...texts.filter((text) => !notes.includes(text)));
  };
  if (!(known instanceof Survey)) note(conventionNotes(known));
  let recent: { firstLine: number; rows: readonly TableRow[] }[] = [];
  let ignoredRows = 0;

  async function* chunks(): Chunks {
    const data = new DataRows(table, heading);
    let header = `${writtenRoles(mapping).join(",")}\n`;
    let firstLine = 2;
    try {
      for await (const [all, conventions] of settled(batches, data, known)) {
        const rows = mapping.isIgnored
          ? all.filter((row) => !(data.kinds.isWhole(row) && mapping.isIgnored?.(row.cells)))
          : all;
        ignoredRows += all.length - rows.length;
        if (rows.length === 0) continue;
        note(conventionNotes(conventions));
        const lines = rows.map(rowWriter(table, heading, conventions, local));
        recent = [...recent.slice(-1), { firstLine, rows }];
        firstLine += rows.length;
        yield Buffer.from(`${header}${lines.join("\n")}\n`);
        header = "";
      }
    } finally {
      await batches.return();
    }
    if (data.skipped > 0) note([skippedNote(data.skipped, data.firstSkippedLine)]);
    if (header !== "") yield Buffer.from(header);
  }

  function locate(line: number): Place | undefined {
    const batch = recent.findLast(({ firstLine }) => firstLine <= line);
    const row = batch?.rows[line - batch.firstLine];
    return row && { line: row.line, original: row.original };
  }

  return { ...content, chunks: closing(chunks(), batches), locate, countIgnored: () => ignoredRows };
}
