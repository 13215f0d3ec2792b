// Rows of a CSV input that come as typed columns, as layout.ts describes. They mean what their text would.
import { BlockColumn, CellForm } from "../layout";
import { NS_PER_DAY, shiftDays } from "../text/calendar";
import { epochToNs, MAX_TIME_NS, MIN_TIME_NS, TIME_TOO_EARLY, TIME_TOO_LATE } from "../text/time-parse";
import { buildEvent } from "./build";
import { resolveAmbiguities } from "./csv-ambiguities";
import { CsvLayout } from "./csv-split";
import { Field, ValueType } from "./fields";
import { Input } from "./input";

/** The block lies at the start of the input's ring. */
export function offerBlock(input: Input, rows: i32): void {
  input.blockRow = 0;
  input.blockRows = rows;
}

/** A time, or one of the time parser's failures. */
// @inline
function timeOf(column: usize, count: i64): i64 {
  const shiftNs = shiftDays * NS_PER_DAY;
  if (load<u32>(column, BlockColumn.Form) === CellForm.Epoch) {
    const timeNs = epochToNs(count);
    return timeNs < 0 ? timeNs : timeNs + shiftNs;
  }
  const unitNs = load<i64>(column, BlockColumn.UnitNs);
  // As doubles first, because the product may overflow.
  const roughNs = <f64>count * <f64>unitNs + <f64>shiftNs;
  if (abs(roughNs) > 8e18) return roughNs < 0 ? TIME_TOO_EARLY : TIME_TOO_LATE;
  const timeNs = count * unitNs + shiftNs;
  return timeNs < MIN_TIME_NS ? TIME_TOO_EARLY : timeNs > MAX_TIME_NS ? TIME_TOO_LATE : timeNs;
}

/** There must be a row left. */
export function nextBlockRow(input: Input): bool {
  const layout = changetype<CsvLayout>(input.csv);
  const block = input.buffer;
  const row = block + ((<usize>input.blockRow) << 3);
  input.blockRow++;
  let column = block;
  for (let index = 0, columns = layout.columns; index < columns; index++, column += BlockColumn.Bytes) {
    const field = load<Field>(layout.fieldOf(index));
    const form = load<u32>(column, BlockColumn.Form);
    const cell = load<i64>(row + load<u32>(column, BlockColumn.Cells));
    if (form === CellForm.Text) {
      // An empty text may point anywhere, and the texts' first bytes are read before their lengths are.
      const texts = block + (<u32>cell === <u32>(cell >>> 32) ? -(<u32>cell) : load<u32>(column, BlockColumn.Texts));
      field.setText(texts + <u32>cell, texts + <u32>(cell >>> 32));
      continue;
    }
    // A field whose span is empty counts as missing.
    field.start = 0;
    field.end = form === CellForm.Double ? <usize>!isNaN(reinterpret<f64>(cell)) : 1;
    field.type =
      form === CellForm.Double ? ValueType.ParsedNumber : form === CellForm.Long ? ValueType.Long : ValueType.Instant;
    store<i64>(field.scanned, form <= <u32>CellForm.Long ? cell : timeOf(column, cell));
  }
  input.position++;
  input.event.reset(block);
  input.event.recordEnd = block;
  buildEvent(input, layout.plan);
  resolveAmbiguities(input.event, layout.plan);
  return true;
}
