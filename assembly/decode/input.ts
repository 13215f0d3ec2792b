import { BlockRole, InputFormat, Kind, MAX_ID_BYTES, MAX_SYMBOL_BYTES, MAX_VENUE_BYTES } from "../layout";
import { allocatePadded, allocateZeroed } from "../state/bytes";
import { Deque, dequeAt } from "../state/deque";
import { InstrumentCache } from "../state/instrument-cache";
import { EVENT_BYTES, Event } from "./event";

/** One stream of records, with the ring that the host fills and the event decoded last. */
@unmanaged
export class Input {
  private blockPlainStorage: v128;
  /** The line or offset of the record read last. */
  position: f64;
  previousTimeNs: i64;
  /** The time range of a file's valid events. `kinds` has a bit for each Kind among them. */
  earliestNs: i64;
  latestNs: i64;
  kinds: u32;
  id: i32;
  format: InputFormat;
  topicKind: Kind;
  buffer: usize;
  cursor: usize;
  /** Only whole records lie before this. */
  end: usize;
  /** The next element while the record is an array, else 0. */
  element: usize;
  defaultSymbol: usize;
  defaultSymbolBytes: usize;
  /** By the entries of the symbols' dictionary. */
  blockInstruments: InstrumentCache;
  /** CsvLayout, once the header is read. */
  csv: usize;
  /** While rows of a block are left, they come in place of lines. */
  blockRow: i32;
  blockRows: i32;
  /** Where the next text with escapes is decoded to. */
  scratch: usize;
  takesLocalTimes: bool;
  hasEnded: bool;
  /** The event is decoded and valid, and waits for its turn in the merge. */
  hasEvent: bool;
  /** A bit each for a time that fell, was repeated, and rose. */
  private timeSteps: i32;

  /** Room for the block's times and numbers. */
  get blockPlain(): Deque {
    return dequeAt(this, offsetof<Input>("blockPlainStorage"));
  }

  /** Notes the time of a valid event, in the order of the file. */
  @inline noteOrder(timeNs: i64): void {
    const previousNs = this.previousTimeNs;
    if (previousNs !== 0) this.timeSteps |= 1 << (<i32>(timeNs >= previousNs) + <i32>(timeNs > previousNs));
    this.previousTimeNs = timeNs;
  }

  /** In a file that runs newest first, equal times are in reverse too. */
  get hasReversedTies(): bool {
    return this.timeSteps === 0b011;
  }

  get event(): Event {
    return changetype<Event>(changetype<usize>(this) + offsetof<Input>());
  }

  /** For each BlockRole, the address of its dictionary, or 0. */
  get dictionaries(): usize {
    return changetype<usize>(this.event) + EVENT_BYTES;
  }

  get scratchStart(): usize {
    return this.dictionaries + BlockRole.Count * 4;
  }
}

/** Room for one text after its escapes are decoded. It exceeds every limit on such texts. */
export const SCRATCH_TEXT_BYTES = MAX_ID_BYTES + MAX_SYMBOL_BYTES + MAX_VENUE_BYTES;
const SCRATCH_BYTES = 16 * (SCRATCH_TEXT_BYTES + 8);

export function newInput(id: i32, format: InputFormat, topicKind: Kind): Input {
  const input = changetype<Input>(
    allocateZeroed(offsetof<Input>() + EVENT_BYTES + BlockRole.Count * 4 + SCRATCH_BYTES),
  );
  input.id = id;
  input.blockInstruments = changetype<InstrumentCache>(allocateZeroed(offsetof<InstrumentCache>()));
  input.earliestNs = i64.MAX_VALUE;
  input.format = format;
  input.topicKind = topicKind;
  return input;
}

/** Keeps the first `keptBytes` of the ring while it grows. Returns where it starts. */
export function growInput(input: Input, capacityBytes: usize, keptBytes: usize): usize {
  const buffer = allocatePadded(capacityBytes);
  memory.copy(buffer, input.buffer, keptBytes);
  heap.free(input.buffer);
  input.buffer = buffer;
  return buffer;
}

export function freeInput(input: Input): void {
  heap.free(input.buffer);
  input.blockInstruments.release();
  heap.free(changetype<usize>(input.blockInstruments));
  input.blockPlain.release();
  heap.free(input.csv);
  for (let role = 0; role < BlockRole.Count; role++) heap.free(load<usize>(input.dictionaries + role * 4));
  heap.free(input.defaultSymbol);
  heap.free(changetype<usize>(input));
}

/** The caller guarantees that a newline follows, as the search has no other bound. */
export function findNewline(start: usize): usize {
  let at = start;
  while (true) {
    const newlines = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0x0a)));
    if (newlines !== 0) return at + <usize>ctz(newlines);
    at += 16;
  }
}
