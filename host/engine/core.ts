import {
  Control,
  LOCAL_TIME_AMBIGUOUS,
  LOCAL_TIME_SKIPPED,
  MERGE_DISORDER,
  MERGE_DONE,
  Period,
} from "../../assembly/layout.js";
import { SnapshotError, TidemarkError } from "../errors.js";
import { compile } from "../settings/formulas/compile.js";
import { type EngineSettings, engineSettingsOf } from "../settings/index.js";
import { calendarsOf } from "./calendar.js";
import { configure, type Rules } from "./configure.js";
import { deadLetter } from "./dead-letters.js";
import { type EventSource, Input, type InputOptions } from "./input.js";
import { Labels } from "./labels.js";
import { loadPrograms } from "./load-programs.js";
import { Output } from "./output.js";
import { type Counts, REJECT_REASONS } from "./records.js";
import { ResultRows } from "./result-rows.js";
import { SaveBuffer } from "./save-buffer.js";
import { checkRestorable, formatFor, type SavedState, StateBytes, settingsToSave } from "./saved-state.js";
import { readingState } from "./snapshot.js";
import { type CoreImports, Wasm } from "./wasm.js";
import { localToUtcMs } from "./zones.js";

/** It holds what history and the newer kinds of bar leave in a state. */
const SERIES_FORMAT = 2;
/** Whole weeks, which put the end of 1899 after the start of 1971. */
const OLD_BARS_SHIFT_DAYS = 3705 * 7;

export interface CoreOptions extends Rules {
  /** The wall clock in milliseconds. It is read once per batch. */
  now?: () => number;
  restore?: SavedState;
}

/** One engine: the WASM instance with its inputs and its output. The library, the commands and the service drive it. */
export class Core {
  readonly settings: EngineSettings;
  readonly wasm: Wasm;
  readonly output: Output;
  readonly #labels: Labels;
  readonly #now: () => number;
  readonly #sources = new Map<number, EventSource>();
  readonly #saveBuffer = new SaveBuffer();
  #nextSourceId = 0;
  #takeBytes: (bytes: Uint8Array) => void = () => {};
  #handles = { at: 0, capacity: 0 };
  /** As it was last saved or measured. */
  #stateBytes = 4096;
  /** Once a state holds what only format 2 can, it never goes back to 1. Format 3 lasts as long as its formulas. */
  #format: number;
  #status: "ready" | "busy" | "broken" = "ready";

  constructor(settings: EngineSettings, options: CoreOptions = {}) {
    this.settings = engineSettingsOf(settings);
    this.#format = formatFor(this.settings);
    this.#now = options.now ?? Date.now;
    this.wasm = new Wasm(this.#imports(), options.takesOldBars ? OLD_BARS_SHIFT_DAYS : 0);
    this.#labels = new Labels(this.settings.referenceFile);
    const compiled = compile(this.settings);
    this.output = new Output(this.wasm, new ResultRows(this.wasm, this.settings, compiled, this.#labels));
    configure(this.wasm, this.settings, options);
    loadPrograms(this.wasm, compiled);
    this.wasm.exports.setPartitionCount(1);
    const { restore } = options;
    if (restore) this.#load(restore, this.wasm.exports.loadState);
  }

  get counts(): Counts {
    const { wasm } = this;
    const rejections = REJECT_REASONS.map((reason, index) => [reason, wasm.cell(Control.Rejected + index)] as const);
    const accepted = wasm.cell(Control.Accepted);
    const duplicate = wasm.cell(Control.Duplicate);
    const ignored = wasm.cell(Control.Ignored);
    return {
      read: rejections.reduce((sum, [, count]) => sum + count, accepted + duplicate + ignored),
      accepted,
      duplicate,
      ignored,
      rejected: Object.fromEntries(rejections) as Counts["rejected"],
      bars: wasm.cell(Control.Bars),
      signals: wasm.cell(Control.Signals),
    };
  }

  get symbols(): string[] {
    const { wasm } = this;
    return Array.from({ length: wasm.exports.slotCount() }, (_, slot) => {
      const sizeBytes = wasm.exports.symbolNameBytes(slot);
      return sizeBytes === 0 ? [] : wasm.text(wasm.exports.symbolName(slot), sizeBytes);
    }).flat();
  }

  /** Registers a source under a new id, by which the core names it. */
  addSource<Source extends EventSource>(create: (id: number) => Source): Source {
    const id = this.#nextSourceId++;
    const source = create(id);
    this.#sources.set(id, source);
    return source;
  }

  openInput(options: InputOptions): Input {
    return this.addSource((id) => new Input(this.wasm, id, options, () => this.#sources.delete(id)));
  }

  /** Applies events in time order across the inputs (ties: the earlier input), until one of them needs bytes. */
  merge(inputs: readonly Input[]): Input | "done" | "disorder" {
    const { exports } = this.wasm;
    if (inputs.length > this.#handles.capacity) {
      exports.free(this.#handles.at);
      this.#handles = { at: exports.allocate(inputs.length * 4) >>> 0, capacity: inputs.length };
    }
    for (const [index, input] of inputs.entries()) {
      this.wasm.view.setInt32(this.#handles.at + index * 4, input.handle, true);
    }
    const code = this.run(() => exports.mergeInputs(this.#handles.at, inputs.length));
    if (code === MERGE_DISORDER) return "disorder";
    return code === MERGE_DONE ? "done" : (inputs[code] ?? "done");
  }

  /** Decodes what was pushed to binary rows instead of applying it. Ignored and rejected events still count. */
  transcribe(input: Input, takeRows: (rows: Uint8Array) => void): void {
    this.#takeBytes = (rows) => this.output.deliver(takeRows, rows);
    this.run(() => this.wasm.exports.transcribeInput(input.handle));
  }

  /** For records that a reader has left out before the core could see them. */
  countIgnored(records: number): void {
    this.wasm.control[Control.Ignored] = this.wasm.cell(Control.Ignored) + records;
  }

  /** Closes every window. */
  end(): void {
    this.run(() => this.wasm.exports.closeAll());
  }

  /** Readies memory for the next `save`, so that it is short. Other work may run between the steps. */
  *prepareSave(): Generator<void, void> {
    this.checkReady();
    this.wasm.exports.setStateFormat(this.#format);
    this.#stateBytes = this.wasm.exports.measureState();
    yield* this.#saveBuffer.prepare(this.#stateBytes);
  }

  save(): SavedState {
    const bytes = new StateBytes(this.#saveBuffer.take(Math.ceil(this.#stateBytes * 1.03)));
    this.#takeBytes = (piece) => bytes.append(piece);
    this.checkReady();
    this.wasm.exports.setStateFormat(this.#format);
    this.wasm.exports.saveState();
    this.#takeBytes = () => {};
    this.#stateBytes = bytes.done.length;
    return {
      settings: settingsToSave(this.settings),
      ...(this.#format > 1 && { format: this.#format }),
      core: bytes.done,
    };
  }

  /** Adds this shard's symbols from another shard's state, as assembly/snapshot/shares.ts describes. */
  loadShare(saved: SavedState): void {
    this.#load(saved, this.wasm.exports.loadShare);
  }

  /** Reuses the buffer of a state that is no longer read. */
  recycle({ core }: SavedState): void {
    this.#saveBuffer.recycle(core);
  }

  checkReady(): void {
    if (this.#status === "ready") return;
    throw new TidemarkError(
      this.#status === "busy"
        ? "the engine cannot be called from one of its own listeners: defer the call, as with queueMicrotask"
        : "the engine has failed and its state is lost: restore it from a snapshot",
    );
  }

  /** Runs one batch in the core at one reading of the clock, and delivers all of its output. */
  run<Result>(batch: () => Result, nowMs = this.#now()): Result {
    return this.#run(batch, nowMs, true);
  }

  /** Runs a batch that preloads history. Windows that are due stay open until the next batch of input. */
  runPreload<Result>(batch: () => Result): Result {
    this.#format = Math.max(this.#format, SERIES_FORMAT);
    return this.#run(batch, this.#now(), false);
  }

  /** Runs a batch that calls the core's `finishBatch` itself. */
  runWhole(batch: () => void): void {
    this.#run(batch, this.#now(), false);
  }

  #run<Result>(batch: () => Result, nowMs: number, finishes: boolean): Result {
    this.checkReady();
    this.#status = "busy";
    this.wasm.control[Control.NowMs] = nowMs + this.wasm.shiftMs;
    let result: Result;
    try {
      result = batch();
      if (finishes) this.wasm.exports.finishBatch();
      this.output.drainFormingRows();
    } catch (error) {
      this.#status = "broken";
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      const sizeMb = Math.round(this.wasm.bytes.length / 2 ** 20);
      throw new TidemarkError(`the engine failed with ${sizeMb} of at most 4096 MB in use: ${error.message}`, {
        cause: error,
      });
    }
    this.output.drain();
    this.#status = "ready";
    this.output.throwFailure();
    return result;
  }

  #load(saved: SavedState, load: () => void): void {
    readingState(() => {
      checkRestorable(engineSettingsOf(saved.settings), this.settings);
      const bytes = new StateBytes(saved.core);
      this.#takeBytes = (piece) => bytes.fill(piece);
      this.wasm.exports.setStateFormat(saved.format ?? 1);
      this.#format = Math.max(this.#format, Math.min(SERIES_FORMAT, saved.format ?? 1));
      load();
      if (bytes.done.length < saved.core.length) throw new SnapshotError("the saved state has bytes after its end");
      this.#takeBytes = () => {};
    });
  }

  #imports(): CoreImports {
    const passBytes = (at: number, sizeBytes: number): void => this.#takeBytes(this.wasm.span(at, sizeBytes));
    const { sessions, windows, vwapSessions } = calendarsOf(this.settings);
    return {
      findPeriod: (period, at, into) => {
        const calendar = period === Period.Session ? sessions : windows;
        const { bytes, shiftMs } = this.wasm;
        const { startMs, endMs, seq } =
          period === Period.DayOfDate ? calendar.days(at) : calendar.find(period, at - shiftMs);
        new Float64Array(bytes.buffer, into >>> 0, 3).set([startMs + shiftMs, endMs + shiftMs, seq]);
      },
      inputBarDate: (startMs) => sessions.dateOfBar(startMs - this.wasm.shiftMs),
      findLabels: (symbol, symbolBytes) => this.#labels.store(this.wasm, this.wasm.text(symbol, symbolBytes)),
      findAvroSchema: (inputId, schemaId) => this.#sources.get(inputId)?.findAvroSchema?.(schemaId >>> 0) ?? 0,
      frameAsJson: (inputId, frame) => this.#sources.get(inputId)?.frameAsJson?.(frame >>> 0) ?? 0,
      takeRows: passBytes,
      transferBytes: passBytes,
      drainOutput: () => this.output.drain(),
      sessionEndMs: (coreMs) => vwapSessions.find(Period.Session, coreMs - this.wasm.shiftMs).endMs + this.wasm.shiftMs,
      localToUtcMs: (inputId, localMs) => {
        const source = this.#sources.get(inputId);
        const utcMs = localToUtcMs(localMs - this.wasm.shiftMs, source?.timeZone ?? "UTC", source?.repeatedTime);
        return utcMs === "ambiguous"
          ? LOCAL_TIME_AMBIGUOUS
          : utcMs === "skipped"
            ? LOCAL_TIME_SKIPPED
            : utcMs + this.wasm.shiftMs;
      },
      reportReject: (fault, subject, faultAtByte, inputId, position, record, recordBytes, name, nameBytes, timeNs) => {
        const { wasm } = this;
        const original = wasm.span(record, recordBytes);
        const described = this.#sources.get(inputId)?.describe(position, original) ?? { origin: {}, original };
        const symbol = nameBytes === 0 ? null : wasm.text(name, nameBytes);
        const real = (coreNs: bigint) => (coreNs > 0n ? wasm.realNs(coreNs) : 0n);
        const times = { timeNs: real(timeNs), watermarkNs: real(wasm.watermarkNs) };
        this.output.reject(deadLetter({ fault, subject, faultAtByte, ...described, symbol, ...times }));
      },
    };
  }
}
