import { ResultFlag } from "../../../assembly/layout.js";
import type { Core } from "../../engine/core.js";
import { RecordBuilder } from "../../engine/record-builder.js";
import type { StreamName } from "../../engine/records.js";
import {
  ALERT_COLUMNS,
  alertRow,
  BAR_COLUMNS,
  barRow,
  type FlatRow,
  SIGNAL_COLUMNS,
  signalRow,
} from "../../records/flat.js";
import { ParquetFile } from "../../records/parquet-writer.js";

const COLUMNS = { bar: BAR_COLUMNS, signal: SIGNAL_COLUMNS, alert: ALERT_COLUMNS };

/** Writes one of a core's streams with the lake's columns. The caller finishes the file. */
export function encodeParquet(core: Core, kind: StreamName, write: (bytes: Uint8Array) => void): ParquetFile {
  const file = new ParquetFile(COLUMNS[kind], write);
  const builder = new RecordBuilder();
  core.output.onRows((rows) => {
    if (kind === "alert") {
      file.add(Array.from({ length: rows.alerts.length }, (_, row) => alertRow(builder.alert(rows.alerts, row))));
      return;
    }
    const flat: FlatRow[] = [];
    for (let row = 0; row < rows.length; row++) {
      if (kind === "signal") flat.push(signalRow(builder.signal(rows, row)));
      else if (rows.has(ResultFlag.HasBar, row)) flat.push(barRow(builder.bar(rows, row)));
    }
    file.add(flat);
  }, `${kind} parquet`);
  return file;
}
