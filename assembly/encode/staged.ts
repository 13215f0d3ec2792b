// A signal that has to wait on disk takes under a third of the bytes as numbers, so it is printed only when it leaves.
// It carries its symbol's texts, because the symbol may have expired by then.
import { outputCount } from "../indicators/names";
import { Column, LONGEST_RECORD_BYTES, RESULT_VALUES, ResultFlag } from "../layout";
import { copyShort, copyWords } from "../state/bytes";
import { Timeframe } from "../state/config";
import { Instrument } from "../state/instrument";
import { Labels } from "../state/labels";
import { addressOfValue, result } from "../state/result";
import { prepareHeading } from "./heading";
import { putJsonSignal } from "./json";

/** The values follow, then the symbol as JSON, its own source if any, and Labels with only their JSON if any. */
@unmanaged
class StagedSignal {
  startNs: i64;
  endNs: i64;
  seq: i64;
  ingestNs: i64;
  timeframe: Timeframe;
  flags: i32;
  revision: u32;
  sizeBytes: usize;
  symbolBytes: u16;
  sourceBytes: u16;
}

const HEAD_BYTES = offsetof<StagedSignal>();
/** The bar's values come before it, and a signal has none of them. */
const FIRST_VALUE = Column.Macd;
const standIn = changetype<Instrument>(memory.data(offsetof<Instrument>(), 16));

let printedBytes: usize = 0;

function valueBytes(): usize {
  return <usize>(RESULT_VALUES - FIRST_VALUE + outputCount) * 8;
}

export function putStagedSignal(start: usize): usize {
  const staged = changetype<StagedSignal>(start);
  const instrument = result.instrument;
  staged.startNs = result.startNs;
  staged.endNs = result.endNs;
  staged.seq = result.seq;
  staged.ingestNs = result.ingestNs;
  staged.timeframe = result.timeframe;
  staged.flags = result.flags;
  staged.revision = result.signalRevision;
  staged.symbolBytes = <u16>instrument.jsonNameBytes;
  staged.sourceBytes = result.has(ResultFlag.OwnSource) ? <u16>result.sourceBytes : 0;
  let at = copyShort(start + HEAD_BYTES, addressOfValue(FIRST_VALUE), valueBytes());
  at = copyShort(at, instrument.jsonName, instrument.jsonNameBytes);
  if (staged.sourceBytes > 0) at = copyShort(at, result.source, result.sourceBytes);
  const labels = instrument.labels;
  if (labels !== null) at = copyShort(at, changetype<usize>(labels), offsetof<Labels>() + labels.jsonBytes);
  staged.sizeBytes = at - start;
  return at;
}

function makeCurrent(start: usize): void {
  const staged = changetype<StagedSignal>(start);
  result.startNs = staged.startNs;
  result.endNs = staged.endNs;
  result.seq = staged.seq;
  result.ingestNs = staged.ingestNs;
  result.timeframe = staged.timeframe;
  result.flags = staged.flags;
  result.signalRevision = staged.revision;
  copyWords(addressOfValue(FIRST_VALUE), start + HEAD_BYTES, valueBytes());
  standIn.name = start + HEAD_BYTES + valueBytes();
  standIn.jsonNameBytes = staged.symbolBytes;
  result.instrument = standIn;
  result.source = standIn.name + staged.symbolBytes;
  result.sourceBytes = staged.sourceBytes;
  const labels = result.source + staged.sourceBytes;
  standIn.labels = changetype<Labels | null>(labels < start + staged.sizeBytes ? labels : 0);
}

/**
 * Prints whole staged signals as JSON lines while the output has room, and returns how many bytes of them it took.
 * Only the core that staged them can, and only after its last batch: this overwrites the current result.
 */
export function printStagedSignals(start: usize, sizeBytes: usize, output: usize, outputBytes: usize): usize {
  const end = start + sizeBytes;
  let from = start;
  let at = output;
  while (end - from >= HEAD_BYTES && at - output <= outputBytes - LONGEST_RECORD_BYTES) {
    const stagedBytes = changetype<StagedSignal>(from).sizeBytes;
    if (stagedBytes < HEAD_BYTES || stagedBytes > end - from) break;
    makeCurrent(from);
    prepareHeading();
    at = putJsonSignal(at);
    from += stagedBytes;
  }
  printedBytes = at - output;
  return from - start;
}

/** Of the latest `printStagedSignals`. */
export function printedSignalBytes(): usize {
  return printedBytes;
}
