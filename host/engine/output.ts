import { Control, Encoding, Lane, Stream } from "../../assembly/layout.js";
import { TidemarkError } from "../errors.js";
import type { DeadLetter, StreamName } from "./records.js";
import type { ResultRows } from "./result-rows.js";
import type { Wasm } from "./wasm.js";

const ENCODINGS = { json: Encoding.Json, csv: Encoding.Csv, avro: Encoding.Avro };
const STREAMS = { bar: Stream.Bars, signal: Stream.Signals, alert: Stream.Alerts };

const { OutputWaits: OUTPUT_WAITS, Symbols: AFTER_OUTPUT_CELLS } = Control;

export type EncodingName = keyof typeof ENCODINGS;

/** Hands what the core produces to its readers. */
export class Output {
  readonly #wasm: Wasm;
  readonly #rows: ResultRows;
  readonly #encodings = new Map<StreamName, EncodingName>();
  readonly #textReaders: { ring: Stream | Lane; read: (bytes: Uint8Array) => void }[] = [];
  readonly #rejectReaders: ((letter: DeadLetter) => void)[] = [];
  readonly #rowReaders = new Map<string, (rows: ResultRows) => void>();
  /** Replaced and never changed, because a reader may remove itself and come back during its call. */
  #rowReaderList: ((rows: ResultRows) => void)[] = [];
  #formingReader: ((rows: ResultRows) => void) | undefined;
  /** While this is set, the waiting rows are for the reader of forming rows alone. */
  #holdsFormingRows = false;
  #isSilent = false;
  #failure: { error: unknown } | undefined;

  constructor(wasm: Wasm, rows: ResultRows) {
    this.#wasm = wasm;
    this.#rows = rows;
  }

  /** For what all rows share. */
  get rows(): ResultRows {
    return this.#rows;
  }

  /** With a schema id, Avro is framed for the registry. */
  encode(stream: StreamName, encoding: EncodingName, schemaId = -1): void {
    const current = this.#encodings.get(stream) ?? encoding;
    if (current !== encoding) throw new TidemarkError(`${stream}s are already encoded as ${current}`);
    this.#encodings.set(stream, encoding);
    this.#wasm.exports.setEncoding(STREAMS[stream], ENCODINGS[encoding], schemaId);
  }

  /** The bytes are whole records, and are valid only during the call. */
  onEncoded(stream: StreamName, encoding: EncodingName, read: (bytes: Uint8Array) => void): void {
    this.encode(stream, encoding);
    this.#textReaders.push({ ring: STREAMS[stream], read });
  }

  /** Signals in a compact form that only `printStagedSignals` reads. The bytes are valid only during the call. */
  onStagedSignals(read: (bytes: Uint8Array) => void): void {
    this.#wasm.exports.setEncoding(Stream.Signals, Encoding.Staged, -1);
    this.#textReaders.push({ ring: Stream.Signals, read });
  }

  /**
   * All streams come as messages for a log from now on, which are valid only during the call. `streams` has a bit for
   * each that is among them. Provisional signals go to `live` if there is one, and provisional bars are then dropped.
   */
  onMessages(committed: (messages: Uint8Array, streams: number) => void, live?: (messages: Uint8Array) => void): void {
    const { exports } = this.#wasm;
    exports.writeMessages(live !== undefined);
    this.#textReaders.push({ ring: Lane.Committed, read: (bytes) => committed(bytes, exports.takeCommittedStreams()) });
    if (live) this.#textReaders.push({ ring: Lane.Live, read: live });
  }

  /** Sets or removes the reader of this name. Readers of other names are not affected. */
  onRows(read: ((rows: ResultRows) => void) | undefined, name = "main"): void {
    if (read) this.#rowReaders.set(name, read);
    else this.#rowReaders.delete(name);
    this.#rowReaderList = [...this.#rowReaders.values()];
    this.#wasm.exports.setColumnsWanted(this.#rowReaders.size > 0 || this.#formingReader !== undefined);
  }

  /**
   * Sets the one reader that gets every row and, whatever `emit` says, the forming bars that `emit: "tick"` gives at the
   * end of each batch. No other reader, count or snapshot shows them.
   */
  onFormingRows(read: (rows: ResultRows) => void): void {
    this.#formingReader = read;
    this.#wasm.exports.setColumnsWanted(true);
    this.#wasm.exports.enableFormingRows();
  }

  onReject(read: (letter: DeadLetter) => void): void {
    this.#rejectReaders.push(read);
  }

  drain(): void {
    const control = this.#wasm.control;
    if (control[OUTPUT_WAITS] === 0) return;
    this.#rows.refresh();
    if (!this.#holdsFormingRows) this.#deliverResults();
    if (this.#formingReader) this.deliver(this.#formingReader, this.#rows);
    // For so few cells, `fill` costs several times as much.
    for (let cell = OUTPUT_WAITS, cells = this.#wasm.control; cell < AFTER_OUTPUT_CELLS; cell++) cells[cell] = 0;
  }

  /** Call at the end of a batch. The batch's own output goes first, so that the two kinds of rows never mix. */
  drainFormingRows(): void {
    if (!this.#formingReader) return;
    this.drain();
    this.#holdsFormingRows = true;
    this.#wasm.exports.emitFormingRows();
    this.drain();
    this.#holdsFormingRows = false;
  }

  reject(letter: DeadLetter): void {
    this.drain();
    for (const read of this.#rejectReaders) this.deliver(read, letter);
  }

  /** An error must not unwind through the core, which would be left in mid-event. It waits for `throwFailure`. */
  deliver<Value>(read: (value: Value) => void, value: Value): void {
    if (this.#isSilent) return;
    try {
      read(value);
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  /** Nothing is delivered from now on, even of the batch that is running. */
  silence(): void {
    this.#isSilent = true;
  }

  throwFailure(): void {
    const failure = this.#failure;
    if (failure === undefined) return;
    this.#failure = undefined;
    throw failure.error;
  }

  #deliverResults(): void {
    for (const { ring, read } of this.#textReaders) {
      const bytes = this.#rows.text(ring);
      if (bytes.length > 0) this.deliver(read, bytes);
    }
    for (const read of this.#rowReaderList) this.deliver(read, this.#rows);
  }
}
