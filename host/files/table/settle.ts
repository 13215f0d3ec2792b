// When conventions are decided: for a file before its first row is read, for a pipe as its rows come.
import type { RowChunks } from "./row-chunks.js";
import type { DataRows } from "./row-kinds.js";
import { Survey } from "./survey.js";
import type { TableRow } from "./table.js";
import type { Conventions } from "./times.js";

/** How much of a pipe may wait for a value that settles an ambiguity. */
const MAX_WAITING_CHARACTERS = 4 << 20;

/** Yields the data rows with their conventions. An unfinished survey holds rows back while a value is ambiguous. */
export async function* settled(
  rowChunks: RowChunks,
  data: DataRows,
  known: Conventions | Survey,
): AsyncGenerator<[TableRow[], Conventions], void, undefined> {
  let waiting: TableRow[] = [];
  let waitingCharacters = 0;
  for await (const chunk of rowChunks) {
    const rows = data.take(chunk);
    if (!(known instanceof Survey)) {
      yield [rows, known];
      continue;
    }
    known.add(rows);
    for (const row of rows) {
      waiting.push(row);
      waitingCharacters += row.original.length + row.cells.length;
    }
    if (known.isAmbiguous && waitingCharacters < MAX_WAITING_CHARACTERS) continue;
    yield [waiting, known.settle()];
    waiting = [];
    waitingCharacters = 0;
  }
  data.end();
  if (known instanceof Survey) yield [waiting, known.settle()];
}
