// Writes CSV rows. The columns must be in the order of `csvHeader` in host/engine/records.ts.
import { alertName, outputCount } from "../indicators/names";
import { Column, ResultFlag } from "../layout";
import { copyShort } from "../state/bytes";
import { config } from "../state/config";
import { getValue, isNull, result } from "../state/result";
import { printDouble } from "../text/double-print";
import { printInteger, printSigned } from "../text/integer-print";
import { putAscii, putByte, putCsvText } from "../text/put";
import { endTime, eventTime, ingestTime, startTime } from "./heading";

function putComma(at: usize): usize {
  return putByte(at, 0x2c);
}

function putCells(start: usize, first: Column, last: Column): usize {
  let at = start;
  for (let column = first; column <= last; column++) {
    at = isNull(column) ? putComma(at) : printDouble(putComma(at), getValue(column));
  }
  return at;
}

function putHeading(start: usize): usize {
  const timeframe = result.timeframe;
  let at = copyShort(start, result.instrument.csvName, result.instrument.csvNameBytes);
  at = eventTime().put(putComma(at));
  at = printSigned(putComma(at), result.seq);
  at = ingestTime.put(putComma(at));
  at = putAscii(at, result.has(ResultFlag.Final) ? ",true," : ",false,");
  at = result.has(ResultFlag.OwnSource) ? putCsvText(at, result.source, result.sourceBytes) : putAscii(at, "ta");
  at = copyShort(putComma(at), timeframe.text, timeframe.textBytes);
  at = copyShort(putComma(at), timeframe.text, timeframe.textBytes);
  at = startTime.put(putComma(at));
  return endTime.put(putComma(at));
}

function putVersion(at: usize): usize {
  return putAscii(at, ",1");
}

export function putCsvBar(start: usize): usize {
  let at = putCells(putVersion(putHeading(start)), Column.Open, Column.Count);
  at = printInteger(putComma(at), result.barRevision);
  return putLabels(putCells(at, Column.Avg, Column.Avg));
}

export function putCsvSignal(start: usize): usize {
  let at = putCells(putVersion(putHeading(start)), Column.Macd, Column.VolRealized);
  at = printInteger(putComma(at), result.signalRevision);
  // The indicators' outputs follow the last fixed value.
  return putLabels(putCells(at, Column.ImbalanceRatio, Column.ImbalanceRatio + outputCount));
}

export function putCsvAlert(start: usize): usize {
  const name = alertName(result.alert);
  let at = putCsvText(putComma(putHeading(start)), name.text, name.textBytes);
  at = putAscii(putCells(at, Column.Close, Column.Close), result.isActive ? ",true," : ",false,");
  return putAscii(printInteger(at, result.signalRevision), "\n");
}

function putLabels(start: usize): usize {
  const labels = result.instrument.labels;
  if (labels !== null) return putAscii(copyShort(start, labels.csv, labels.csvBytes), "\n");
  memory.fill(start, 0x2c, config.labelColumns);
  return putAscii(start + config.labelColumns, "\n");
}
