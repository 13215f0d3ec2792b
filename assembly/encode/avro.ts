// Writes Avro bodies. The fields must be in the order of the schemas in host/records/avro-schemas.ts.
import { alertName, outputCount, outputKey } from "../indicators/names";
import { Column, RESULT_VALUES, ResultFlag } from "../layout";
import { copyShort } from "../state/bytes";
import { getValue, isNull, result } from "../state/result";
import { putAscii, putByte } from "../text/put";
import { endTime, eventTime, Instant, ingestTime, startTime } from "./heading";

// Branches of a union, as zigzag varints.
const FIRST = 0;
const SECOND = 2;

function putLong(start: usize, value: u64): usize {
  let at = start;
  let rest = value << 1;
  for (; rest >= 0x80; rest >>= 7) at = putByte(at, <i32>rest | 0x80);
  return putByte(at, <i32>rest);
}

function putString(at: usize, text: usize, textBytes: usize): usize {
  return copyShort(putLong(at, textBytes), text, textBytes);
}

function putInstant(at: usize, instant: Instant): usize {
  return instant.put(putLong(at, instant.textBytes));
}

function putDoubles(start: usize, first: Column, last: Column): usize {
  let at = start;
  for (let column = first; column <= last; column++, at += 8) store<f64>(at, getValue(column));
  return at;
}

/** Null, or a double, or a record of doubles: all three are encoded alike. */
function putOptional(at: usize, first: Column, last: Column): usize {
  return isNull(first) ? putByte(at, FIRST) : putDoubles(putByte(at, SECOND), first, last);
}

function putHeading(start: usize): usize {
  const timeframe = result.timeframe;
  let at = putInstant(putInstant(start, ingestTime), eventTime());
  at = putLong(putString(at, result.instrument.name, result.instrument.nameBytes), result.seq);
  at = putByte(putByte(putByte(at, SECOND), <i32>result.has(ResultFlag.Final)), SECOND);
  at = result.has(ResultFlag.OwnSource)
    ? putString(at, result.source, result.sourceBytes)
    : putAscii(putLong(at, 2), "ta");
  at = putString(putByte(at, SECOND), timeframe.text, timeframe.textBytes);
  at = putString(putByte(at, SECOND), timeframe.text, timeframe.textBytes);
  at = putInstant(putByte(at, SECOND), startTime);
  return putInstant(putByte(at, SECOND), endTime);
}

function putVersionAndRevision(at: usize, revision: u32): usize {
  return putLong(putLong(putByte(at, FIRST), 1), revision);
}

export function putAvroBar(start: usize): usize {
  let at = putDoubles(putHeading(start), Column.Open, Column.Volume);
  at = putLong(putOptional(at, Column.Vwap, Column.Vwap), <u64>getValue(Column.Count));
  at = putOptional(putVersionAndRevision(at, result.barRevision), Column.Avg, Column.Avg);
  return putLabels(at);
}

export function putAvroSignal(start: usize): usize {
  let at = putOptional(putHeading(start), Column.Macd, Column.MacdHist);
  at = putOptional(at, Column.Ema12, Column.Ema26);
  at = putOptional(at, Column.Rsi14, Column.Rsi14);
  at = putOptional(at, Column.BollMid, Column.BollLower);
  at = putOptional(at, Column.VwapSession, Column.VwapSession);
  if (!isNull(Column.VwapSession)) at = putOptional(at, Column.VwapWindow, Column.VwapWindow);
  at = putOptional(at, Column.Spread, Column.AskSize);
  at = putOptional(at, Column.VolRealized, Column.VolRealized);
  at = putByte(at, FIRST); // microstructure_signal_v1
  at = putOptional(putVersionAndRevision(at, result.signalRevision), Column.ImbalanceRatio, Column.ImbalanceRatio);
  return putLabels(outputCount === 0 ? putByte(at, FIRST) : putIndicators(putByte(at, SECOND)));
}

export function putAvroAlert(start: usize): usize {
  const name = alertName(result.alert);
  const at = putDoubles(putString(putHeading(start), name.text, name.textBytes), Column.Close, Column.Close);
  return putLong(putByte(at, <i32>result.isActive), result.signalRevision);
}

function putIndicators(start: usize): usize {
  let entries = 0;
  for (let output = 0; output < outputCount; output++) entries += <i32>!isNull(RESULT_VALUES + output);
  let at = entries === 0 ? start : putLong(start, entries);
  for (let output = 0; output < outputCount; output++) {
    const column = RESULT_VALUES + output;
    const key = outputKey(output);
    if (!isNull(column)) at = putDoubles(putString(at, key.text, key.textBytes), column, column);
  }
  return putLong(at, 0);
}

function putLabels(at: usize): usize {
  const labels = result.instrument.labels;
  return labels === null ? putByte(at, FIRST) : copyShort(putByte(at, SECOND), labels.avro, labels.avroBytes);
}

/** The schema registry's framing: byte 0 and the schema's id. */
export function putRegistryFrame(at: usize, schemaId: i32): usize {
  store<u32>(putByte(at, 0), bswap<u32>(schemaId));
  return at + 5;
}
