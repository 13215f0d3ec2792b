// When conventions are decided: for a file before its first row is read, for a pipe as its rows come. A pass that may
// be thrown away assumes those of the file's first rows, and so reads it only once.
import { DoubtError } from "../content.js";
import type { Pieces, ReadyRows } from "./pieces.js";
import type { DataRows } from "./row-kinds.js";
import type { Survey } from "./survey.js";
import type { TableRow } from "./table.js";
import type { Conventions } from "./times.js";

/** How much of a pipe may wait for a value that settles an ambiguity. */
const MAX_WAITING_CHARACTERS = 4 << 20;

/** With a survey, the conventions are assumed from so many rows, and from there on the survey must bear them out. */
type Fixed = { conventions: Conventions; survey?: Survey; assumedRows?: number };

export type Knowledge = Fixed | { conventions?: undefined; survey: Survey };

type Settled = AsyncGenerator<[TableRow[] | ReadyRows, Conventions], void, undefined>;

function checkAssumed(assumed: Conventions, survey: Survey): void {
  const spelled = ({ decimal = "point", dateOrder, clockDigits, hasSerialDates = false }: Conventions) =>
    [decimal, dateOrder, clockDigits, hasSerialDates].join();
  if (survey.isAmbiguous || spelled(survey.guess()) !== spelled(assumed)) throw new DoubtError();
}

async function* underConventions(
  pieces: Pieces,
  data: DataRows,
  { conventions, survey, assumedRows = 0 }: Fixed,
): Settled {
  let seenRows = 0;
  for await (const piece of pieces) {
    const rows = Array.isArray(piece) ? data.take(piece) : piece;
    if (Array.isArray(rows)) survey?.add(rows);
    seenRows += Array.isArray(rows) ? rows.length : rows.rows;
    if (survey && seenRows >= assumedRows) checkAssumed(conventions, survey);
    yield [rows, conventions];
  }
  data.end();
  if (survey) checkAssumed(conventions, survey);
  survey?.settle();
}

/** Holds rows back while a value is ambiguous. */
async function* whileSurveying(pieces: Pieces, data: DataRows, survey: Survey): Settled {
  let waiting: TableRow[] = [];
  let waitingCharacters = 0;
  for await (const piece of pieces) {
    const rows = Array.isArray(piece) ? data.take(piece) : [];
    survey.add(rows);
    for (const row of rows) {
      waiting.push(row);
      waitingCharacters += row.original.length + row.cells.length;
    }
    if (Array.isArray(piece) && survey.isAmbiguous && waitingCharacters < MAX_WAITING_CHARACTERS) continue;
    yield [waiting, survey.settle()];
    if (!Array.isArray(piece)) yield [piece, survey.settle()];
    waiting = [];
    waitingCharacters = 0;
  }
  data.end();
  yield [waiting, survey.settle()];
}

/** Yields the data rows with their conventions. */
export function settled(pieces: Pieces, data: DataRows, knowledge: Knowledge): Settled {
  return knowledge.conventions
    ? underConventions(pieces, data, knowledge)
    : whileSurveying(pieces, data, knowledge.survey);
}
