// Wraps a result's record as a message for a log. Its key is the symbol, and its correlation id is symbol:timeframe:seq.
import { Message, Stream } from "../layout";
import { copyShort } from "../state/bytes";
import { result } from "../state/result";
import { printInteger } from "../text/integer-print";
import { putByte } from "../text/put";

const COLON = 0x3a;

/** Returns where the value goes. */
export function openMessage(message: usize, stream: Stream): usize {
  const instrument = result.instrument;
  const id = copyShort(message + Message.HeaderBytes, instrument.name, instrument.nameBytes);
  let at = putByte(copyShort(id, instrument.name, instrument.nameBytes), COLON);
  at = putByte(copyShort(at, result.timeframe.text, result.timeframe.textBytes), COLON);
  at = printInteger(at, result.seq);
  store<u16>(message, <u16>instrument.nameBytes, Message.KeyBytes);
  store<u16>(message, <u16>(at - id), Message.IdBytes);
  store<u8>(message, stream, Message.Route);
  return at;
}

export function closeMessage(message: usize, valueBytes: usize): void {
  store<u32>(message, <u32>valueBytes, Message.ValueBytes);
}
