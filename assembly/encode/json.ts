import { alertName, outputCount, outputKey } from "../indicators/names";
import { Column, RESULT_VALUES, ResultFlag } from "../layout";
import { copyShort } from "../state/bytes";
import { getValue, isNull, result } from "../state/result";
import { printDouble } from "../text/double-print";
import { printInteger, printSigned } from "../text/integer-print";
import { putAscii, putJsonText } from "../text/put";
import { endTime, eventTime, ingestTime, startTime } from "./heading";

function putField(at: usize, before: string, column: Column): usize {
  const start = putAscii(at, before);
  const value = getValue(column);
  return isNaN(value) ? putAscii(start, "null") : printDouble(start, value);
}

function putHeading(start: usize): usize {
  const timeframe = result.timeframe;
  let at = ingestTime.put(putAscii(start, '{"ingest_ts":"'));
  at = eventTime().put(putAscii(at, '","event_ts":"'));
  at = copyShort(putAscii(at, '","symbol":"'), result.instrument.jsonName, result.instrument.jsonNameBytes);
  at = printSigned(putAscii(at, '","seq":'), result.seq);
  at = putAscii(at, result.has(ResultFlag.Final) ? ',"is_final":true,"source":"' : ',"is_final":false,"source":"');
  at = result.has(ResultFlag.OwnSource) ? putJsonText(at, result.source, result.sourceBytes) : putAscii(at, "ta");
  at = copyShort(putAscii(at, '","window":{"size":"'), timeframe.text, timeframe.textBytes);
  at = copyShort(putAscii(at, '","step":"'), timeframe.text, timeframe.textBytes);
  at = startTime.put(putAscii(at, '","start":"'));
  return endTime.put(putAscii(at, '","end":"'));
}

export function putJsonBar(start: usize): usize {
  let at = putField(putHeading(start), '"},"o":', Column.Open);
  at = putField(at, ',"h":', Column.High);
  at = putField(at, ',"l":', Column.Low);
  at = putField(at, ',"c":', Column.Close);
  at = putField(at, ',"v":', Column.Volume);
  at = putField(at, ',"vwap":', Column.Vwap);
  at = putField(at, ',"count":', Column.Count);
  at = printInteger(putAscii(at, ',"version":1,"revision":'), result.barRevision);
  at = putField(at, ',"avg":', Column.Avg);
  return putLabels(at);
}

export function putJsonSignal(start: usize): usize {
  let at = putField(putHeading(start), '"},"macd":{"macd":', Column.Macd);
  at = putField(at, ',"signal":', Column.MacdSignal);
  at = putField(at, ',"hist":', Column.MacdHist);
  at = putField(at, '},"ema":{"ema12":', Column.Ema12);
  at = putField(at, ',"ema26":', Column.Ema26);
  at = putField(at, '},"rsi14":', Column.Rsi14);
  if (isNull(Column.BollMid)) {
    at = putAscii(at, ',"boll":null');
  } else {
    at = putField(at, ',"boll":{"mid":', Column.BollMid);
    at = putField(at, ',"upper":', Column.BollUpper);
    at = putAscii(putField(at, ',"lower":', Column.BollLower), "}");
  }
  if (isNull(Column.VwapSession)) {
    at = putAscii(at, ',"vwap":null');
  } else {
    at = putField(at, ',"vwap":{"session":', Column.VwapSession);
    at = putAscii(putField(at, ',"w5m":', Column.VwapWindow), "}");
  }
  if (isNull(Column.Spread)) {
    at = putAscii(at, ',"imbalance":null');
  } else {
    at = putField(at, ',"imbalance":{"spread":', Column.Spread);
    at = putField(at, ',"bid_px":', Column.BidPrice);
    at = putField(at, ',"ask_px":', Column.AskPrice);
    at = putField(at, ',"bid_sz":', Column.BidSize);
    at = putAscii(putField(at, ',"ask_sz":', Column.AskSize), "}");
  }
  if (isNull(Column.VolRealized)) at = putAscii(at, ',"vol_realized":null');
  else at = putAscii(putField(at, ',"vol_realized":{"w60s":', Column.VolRealized), "}");
  at = printInteger(putAscii(at, ',"microstructure_signal_v1":null,"version":1,"revision":'), result.signalRevision);
  at = putField(at, ',"imbalance_ratio":', Column.ImbalanceRatio);
  return putLabels(outputCount === 0 ? putAscii(at, ',"indicators":null') : putIndicators(at));
}

export function putJsonAlert(start: usize): usize {
  const name = alertName(result.alert);
  let at = copyShort(putAscii(putHeading(start), '"},"name":"'), name.text, name.textBytes);
  at = putField(at, '","close":', Column.Close);
  at = putAscii(at, result.isActive ? ',"active":true,"revision":' : ',"active":false,"revision":');
  return putAscii(printInteger(at, result.signalRevision), "}\n");
}

function putIndicators(start: usize): usize {
  const first = putAscii(start, ',"indicators":{');
  let at = first;
  for (let output = 0; output < outputCount; output++) {
    if (isNull(RESULT_VALUES + output)) continue;
    const key = outputKey(output);
    at = copyShort(putAscii(at, at === first ? '"' : ',"'), key.text, key.textBytes);
    at = printDouble(putAscii(at, '":'), getValue(RESULT_VALUES + output));
  }
  return putAscii(at, "}");
}

function putLabels(at: usize): usize {
  const labels = result.instrument.labels;
  if (labels === null) return putAscii(at, ',"labels":null}\n');
  return putAscii(copyShort(putAscii(at, ',"labels":'), labels.json, labels.jsonBytes), "}\n");
}
