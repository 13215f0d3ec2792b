// Indicators over arrays. The core runs the same program as for a stream, a block of rows at a time.
import { Column, INPUT_ROWS, MAX_VALUE, RESULT_ROWS } from "../../assembly/layout.js";
import { withAliases } from "../engine/candles.js";
import { Core } from "../engine/core.js";
import { InputError } from "../errors.js";
import { ENGINE_TABLE } from "../settings/engine-table.js";
import { engineSettingsOf } from "../settings/index.js";
import { parseValue } from "../settings/setting.js";
import { type ColumnReader, type ComputeData, type Table, tableOf } from "./array-data.js";
import { FIELDS, type Field, type Needs, needsOf, refuseTimeframes } from "./array-needs.js";
import type { FormulaList, KeysOf } from "./keys.js";

/** So many lists keep their core, because making one takes as long as thousands of bars. */
const KEPT_LISTS = 8;

interface Prepared {
  core: Core;
  needs: Needs;
}

/** By the list's JSON, least recently used first. A core is out of it while it runs, in case a getter calls `compute`. */
const cache = new Map<string, Prepared>();

function prepare(list: unknown): Prepared {
  const indicators = parseValue(ENGINE_TABLE.indicators, "compute", list);
  refuseTimeframes(indicators);
  const settings = engineSettingsOf({ indicators });
  return { needs: needsOf(settings), core: new Core(settings) };
}

function keyOf(list: unknown): string | undefined {
  const texts = typeof list === "object" && list !== null ? Object.values(list) : [list];
  return texts.every((text) => typeof text === "string") ? JSON.stringify(list) : undefined;
}

function readersOf(table: Table, { fields }: Needs): Map<Field, ColumnReader> {
  const readers = new Map<Field, ColumnReader>();
  for (const [field, lackError] of fields) {
    const reader = table.reader(field);
    if (reader === undefined && table.rows > 0) throw lackError();
    if (reader) readers.set(field, reader);
  }
  return readers;
}

function invalidRow(cells: Float64Array, at: number, row: number): InputError {
  const values = FIELDS.map((_, column) => cells[column * INPUT_ROWS + at] ?? 0);
  const huge = FIELDS.find((_, column) => Math.abs(values[column] ?? 0) > MAX_VALUE);
  if (huge) return new InputError(`compute: ${huge} at index ${row} is beyond ${MAX_VALUE}`);
  const isNegative = (values[Column.Volume] ?? 0) < 0;
  return new InputError(
    `compute: ${isNegative ? "volume" : "high"} at index ${row} is ${isNegative ? "negative" : "below low"}`,
  );
}

function run({ core, needs }: Prepared, table: Table): Record<string, Float64Array> {
  const { wasm, output } = core;
  const { indicatorKeys, aliases } = output.rows;
  const readers = readersOf(table, needs);
  const results = indicatorKeys.map(() => new Float64Array(table.rows));
  wasm.exports.startArrays();
  output.rows.refresh();
  const cells = new Float64Array(wasm.bytes.buffer, wasm.exports.inputColumnsAddress.value, FIELDS.length * INPUT_ROWS);
  // A field that nothing reads must pass the core's checks, whatever the others hold.
  for (const [column, field] of FIELDS.entries()) {
    cells.fill(
      field === "high" ? MAX_VALUE : field === "low" ? -MAX_VALUE : 0,
      column * INPUT_ROWS,
      (column + 1) * INPUT_ROWS,
    );
  }
  const viewsOf = (rows: number) => ({
    inputs: [...readers].map(([field, read]) => ({
      read,
      into: cells.subarray(FIELDS.indexOf(field) * INPUT_ROWS).subarray(0, rows),
    })),
    outputs: results.map((result, at) => ({
      result,
      from: output.rows.column(Column.Indicators + at).subarray(0, rows),
    })),
  });
  const whole = viewsOf(RESULT_ROWS);
  for (let first = 0; first < table.rows; first += RESULT_ROWS) {
    const rows = Math.min(RESULT_ROWS, table.rows - first);
    const { inputs, outputs } = rows === RESULT_ROWS ? whole : viewsOf(rows);
    for (const { read, into } of inputs) read(into, first);
    const taken = wasm.exports.computeArrays(rows, needs.readsFixedFields, readers.has("vwap") || readers.has("count"));
    if (taken < rows) throw invalidRow(cells, taken, first + taken);
    for (const { result, from } of outputs) result.set(from, first);
  }
  return withAliases(Object.fromEntries(indicatorKeys.map((key, at) => [key, results[at] as Float64Array])), aliases);
}

/** Returns an array for each key, as long as the data, with NaN where a value is absent. */
export function compute<const List extends FormulaList>(
  data: ComputeData,
  indicators: List,
): Record<KeysOf<List> & string, Float64Array>;
export function compute(data: ComputeData, indicators: FormulaList): Record<string, Float64Array> {
  const key = keyOf(indicators) ?? "";
  const prepared = cache.get(key) ?? prepare(indicators);
  cache.delete(key);
  try {
    return run(prepared, tableOf(data));
  } finally {
    if (key !== "") cache.set(key, prepared);
    const [oldest = ""] = cache.keys();
    if (cache.size > KEPT_LISTS) cache.delete(oldest);
  }
}
