// Copies of the core's output, which wait for their transaction to commit.
import { ResultFlag } from "../../../assembly/layout.js";
import { RecordBuilder } from "../../engine/record-builder.js";
import type { Alert } from "../../engine/records.js";
import type { AlertRows, ResultRows } from "../../engine/result-rows.js";
import type { TimeframeFacts } from "../../settings/timeframes.js";
import { chartTimeMs } from "../chart-time.js";
import { KeptRow, widthOf } from "./kept-row.js";

export interface StagedAlert {
  record: Alert;
  facts: TimeframeFacts;
  isInputBar: boolean;
  startMs: number;
}

export interface StagedRows {
  /** A cursor over the copied cells. */
  row: KeptRow;
  width: number;
  symbols: string[];
  sources: string[];
  alerts: StagedAlert[];
}

const records = new RecordBuilder();

export function moveTo({ row, width, symbols, sources }: StagedRows, index: number): KeptRow {
  row.at = index * width;
  row.symbol = symbols[index] ?? "";
  row.source = sources[index] ?? "";
  return row;
}

function copyAlert(alerts: AlertRows, row: number): StagedAlert {
  const facts = alerts.timeframe(row);
  const isInputBar = alerts.has(ResultFlag.FromInputBar, row);
  return { record: records.alert(alerts, row), facts, isInputBar, startMs: chartTimeMs(facts, alerts, row) };
}

export function copyRows(rows: ResultRows, wantsPreviews: boolean): StagedRows {
  const { indicatorKeys, definitions, timeframes, labels } = rows;
  const shape = { indicatorKeys, definitions, timeframes, labels };
  const width = widthOf(shape);
  const cells = new Float64Array(rows.length * width);
  const copy: StagedRows = { row: new KeptRow(shape, cells), width, symbols: [], sources: [], alerts: [] };
  for (let row = 0, at = 0; row < rows.length; row++) {
    if (!wantsPreviews && !rows.has(ResultFlag.Final, row)) continue;
    rows.copyRow(row, width, cells, at);
    at += width;
    copy.symbols.push(rows.symbol(row));
    copy.sources.push(rows.source(row));
  }
  for (let row = 0; row < rows.alerts.length; row++) copy.alerts.push(copyAlert(rows.alerts, row));
  return copy;
}
