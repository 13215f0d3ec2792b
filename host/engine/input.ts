import { InputFormat, Kind, MAX_CSV_COLUMNS, MAX_RECORD_BYTES, Subject } from "../../assembly/layout.js";
import { InputError } from "../errors.js";
import { type Origin, subjectName } from "./dead-letters.js";
import { eventJson } from "./events.js";
import { readRow, rowSizeBytes } from "./rows.js";
import type { Wasm } from "./wasm.js";

/** The most that one `push` takes. Small enough to stay in the processor's cache between the copy and the scan. */
export const INPUT_CHUNK_BYTES = 1 << 17;

const NEWLINE = 0x0a;
const FORMATS = { json: InputFormat.JsonLines, csv: InputFormat.Csv, rows: InputFormat.Rows };

/** What the core needs from a source of events to describe its dead letters. */
export interface EventSource {
  readonly timeZone?: string | undefined;
  /** Without it, a local time that happens twice is refused. */
  readonly repeatedTime?: "earlier" | "later" | undefined;
  describe(position: number, record: Uint8Array): { origin: Origin; original: Uint8Array | string };
  /** For a source of frames, as assembly/host.ts describes them. */
  findAvroSchema?(schemaId: number): number;
  frameAsJson?(frame: number): number;
}

/** The ring in the core's memory through which one input's bytes go. It grows to the most bytes it has held. */
export class InputRing {
  /** The address of the core's Input. */
  readonly handle: number;
  address = 0;
  readonly #wasm: Wasm;
  #capacityBytes = 0;

  constructor(wasm: Wasm, id: number, format: InputFormat) {
    this.#wasm = wasm;
    this.handle = wasm.exports.newInput(id, format, Kind.Unknown);
  }

  reserve(sizeBytes: number, keptBytes = 0): void {
    if (sizeBytes <= this.#capacityBytes) return;
    this.#capacityBytes = Math.ceil(sizeBytes * 1.25);
    this.address = this.#wasm.exports.growInput(this.handle, this.#capacityBytes, keptBytes) >>> 0;
  }
}

export interface InputOptions {
  format: keyof typeof FORMATS;
  file?: string;
  /** The symbol of records that have none. */
  defaultSymbol?: string;
  /** Without it, a time that has no zone is refused. */
  timeZone?: string;
  repeatedTime?: EventSource["repeatedTime"];
  /** Says where a rejected record came from, if not from this line of `file`. */
  locate?(line: number, record: Uint8Array): { file?: string; line?: number; original?: string } | undefined;
}

/** The kinds and the time range of the valid events that were merged or transcribed. */
export interface Span {
  kinds: Kind[];
  earliestNs: bigint;
  latestNs: bigint;
}

/** Rows as typed columns, which assembly/layout.ts describes. */
export interface Block {
  bytes: Uint8Array;
  rows: number;
}

/** What a snapshot keeps of an input between two pushes. */
export interface InputState {
  line: number;
  unfinished: Uint8Array;
}

/** A stream of lines or rows, cut anywhere. */
export class Input implements EventSource {
  readonly timeZone: string | undefined;
  readonly repeatedTime: EventSource["repeatedTime"];
  readonly #wasm: Wasm;
  readonly #ring: InputRing;
  readonly #options: InputOptions;
  readonly #onClose: () => void;
  /** The core has been offered the bytes before this; those up to `#filledBytes` are an unfinished record. */
  #offeredBytes = 0;
  #filledBytes = 0;
  #isAtStart = true;

  constructor(wasm: Wasm, id: number, options: InputOptions, onClose: () => void) {
    this.#wasm = wasm;
    this.#options = options;
    this.#onClose = onClose;
    this.timeZone = options.timeZone;
    this.repeatedTime = options.repeatedTime;
    this.#ring = new InputRing(wasm, id, FORMATS[options.format]);
    const [symbol, symbolBytes] = wasm.storeText(options.defaultSymbol ?? "");
    wasm.exports.describeInput(this.handle, symbol, symbolBytes, options.timeZone !== undefined);
  }

  get handle(): number {
    return this.#ring.handle;
  }

  get span(): Span | undefined {
    const { exports } = this.#wasm;
    const kinds = [Kind.Trade, Kind.Quote, Kind.Bar].filter((kind) => exports.inputKinds(this.handle) & (1 << kind));
    if (kinds.length === 0) return undefined;
    const earliestNs = this.#wasm.realNs(exports.inputEarliestNs(this.handle));
    return { kinds, earliestNs, latestNs: this.#wasm.realNs(exports.inputLatestNs(this.handle)) };
  }

  /** Call only after the core has ingested everything that was pushed before. */
  push(bytes: Uint8Array): void {
    const start = this.#moveUnfinishedToFront(bytes.length);
    const unfinishedBytes = this.#filledBytes;
    if (this.#options.format === "rows") {
      this.#append(bytes);
      this.#offer(this.#wholeRowsBytes(), false);
      return;
    }
    if (unfinishedBytes + bytes.length <= MAX_RECORD_BYTES) {
      this.#append(bytes);
    } else {
      // Of an oversized line, just enough is kept for the core to see that it is.
      const newline = bytes.indexOf(NEWLINE);
      const restOfLine = newline < 0 ? bytes.length : newline;
      this.#append(bytes.subarray(0, Math.min(restOfLine, MAX_RECORD_BYTES + 4 - unfinishedBytes)));
      this.#append(bytes.subarray(restOfLine));
    }
    const lastNewline = this.#wasm
      .span(start + unfinishedBytes, this.#filledBytes - unfinishedBytes)
      .lastIndexOf(NEWLINE);
    this.#offer(lastNewline < 0 ? 0 : unfinishedBytes + lastNewline + 1, false);
  }

  /** For a CSV input, after its header and between two lines. */
  pushBlock({ bytes, rows }: Block): void {
    this.#moveUnfinishedToFront(bytes.length);
    this.#wasm.bytes.set(bytes, this.#ring.address);
    this.#offer(0, false);
    this.#wasm.exports.offerBlock(this.handle, rows);
  }

  end(): void {
    this.#moveUnfinishedToFront(1);
    if (this.#options.format === "rows") this.#filledBytes = 0;
    else if (this.#filledBytes > 0) this.#append(Uint8Array.of(NEWLINE));
    this.#offer(this.#filledBytes, true);
  }

  /** Applies what was pushed, with no other input to merge. Call it only inside `Core.run`. */
  apply(): void {
    this.#wasm.exports.applyInput(this.handle);
  }

  close(): void {
    this.#wasm.exports.freeInput(this.handle);
    this.#onClose();
  }

  save(): InputState {
    const unfinished = this.#wasm.span(this.#ring.address + this.#offeredBytes, this.#filledBytes - this.#offeredBytes);
    return { line: this.#wasm.exports.inputPosition(this.handle), unfinished: unfinished.slice() };
  }

  restore({ line, unfinished }: InputState): void {
    this.#wasm.exports.setInputPosition(this.handle, line);
    this.#isAtStart = line === 0;
    this.#moveUnfinishedToFront(unfinished.length);
    this.#append(unfinished);
  }

  describe(position: number, record: Uint8Array): ReturnType<EventSource["describe"]> {
    const { format, locate } = this.#options;
    const { file = this.#options.file, line = position, original } = locate?.(position, record) ?? {};
    const origin = { ...(file === undefined ? {} : { file }), ...(line === 0 ? {} : { line }) };
    if (original !== undefined) return { origin, original };
    if (format !== "rows") return { origin, original: record.at(-1) === 0x0d ? record.subarray(0, -1) : record };
    const event = readRow(record, 0);
    if (typeof event.time === "bigint") event.time = this.#wasm.realNs(event.time);
    return { origin, original: eventJson(event) };
  }

  #moveUnfinishedToFront(incomingBytes: number): number {
    const start = this.#ring.address;
    this.#wasm.bytes.copyWithin(start, start + this.#offeredBytes, start + this.#filledBytes);
    this.#filledBytes -= this.#offeredBytes;
    this.#offeredBytes = 0;
    this.#ring.reserve(this.#filledBytes + incomingBytes, this.#filledBytes);
    return this.#ring.address;
  }

  #append(bytes: Uint8Array): void {
    this.#wasm.bytes.set(bytes, this.#ring.address + this.#filledBytes);
    this.#filledBytes += bytes.length;
  }

  #wholeRowsBytes(): number {
    const { view } = this.#wasm;
    let wholeBytes = 0;
    while (wholeBytes + 4 <= this.#filledBytes) {
      const sizeBytes = rowSizeBytes(view, this.#ring.address + wholeBytes);
      if (sizeBytes === 0) throw new InputError("an event row has no size");
      if (wholeBytes + sizeBytes > this.#filledBytes) break;
      wholeBytes += sizeBytes;
    }
    return wholeBytes;
  }

  #offer(wholeBytes: number, hasEnded: boolean): void {
    const isFirst = this.#isAtStart && wholeBytes > 0 && this.#options.format !== "rows";
    const hasByteOrderMark = isFirst && this.#wasm.view.getUint32(this.#ring.address) >>> 8 === 0xefbbbf;
    this.#offeredBytes = wholeBytes;
    this.#wasm.exports.offerBytes(this.handle, hasByteOrderMark ? 3 : 0, wholeBytes, hasEnded);
    if (!isFirst) return;
    this.#isAtStart = false;
    if (this.#options.format === "csv") this.#readHeader();
  }

  #readHeader(): void {
    const missing = this.#wasm.exports.readCsvHeader(this.handle);
    if (missing < 0) return;
    const fault =
      missing === Subject.Record
        ? "does not name the columns of trades (time, price, size), quotes (time, bid, bid_size, ask, ask_size) " +
          `or bars (time, open, high, low, close, volume), each once and among at most ${MAX_CSV_COLUMNS} columns`
        : `has no ${subjectName(missing)} column${missing === Subject.Symbol ? ": name the symbol with --symbol" : ""}`;
    throw new InputError(`${this.#options.file ?? "input"}:1: the header ${fault}`);
  }
}
