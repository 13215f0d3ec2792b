import { Core } from "../engine/core.js";
import {
  type Candle,
  type CloseOnlyBar,
  type InputBar,
  type Quote,
  type QuoteWithoutSizes,
  type Time,
  type Trade,
  timeText,
} from "../engine/events.js";
import { INPUT_CHUNK_BYTES, type Input, type InputState } from "../engine/input.js";
import { type Counts, csvHeader } from "../engine/records.js";
import type { SavedState } from "../engine/saved-state.js";
import { openSnapshot, readingState, sealSnapshot } from "../engine/snapshot.js";
import { InputError, TidemarkError } from "../errors.js";
import { resolveEngineSettings, type EngineOptions as SettingOptions } from "../settings/index.js";
import { ColumnInput, type EventColumns } from "./column-input.js";
import { InputWarnings } from "./input-warnings.js";
import { type EngineEvents, type Listener, Listeners } from "./listeners.js";
import { ObjectInput } from "./object-input.js";
import { CandleInput, type PreloadOptions } from "./preload.js";
import { readRing } from "./ring-reader.js";

export interface EngineOptions extends SettingOptions {
  /** Bytes from `snapshot()`, to resume from. */
  restore?: Uint8Array;
  /** The wall clock in epoch milliseconds, for `ingest_ts` and for refusing future events. The default is `Date.now`. */
  now?: () => number;
}

interface EngineSnapshot extends SavedState {
  /** Absent in the service's checkpoints. */
  lines?: InputState;
}

const encoder = new TextEncoder();

/**
 * Every call is synchronous: listeners have had its results when it returns. If a listener throws, the call still
 * does all of its work, and then throws the first error.
 */
export class Engine {
  readonly #core: Core;
  readonly #listeners: Listeners;
  readonly #objects: ObjectInput;
  readonly #columns: ColumnInput;
  readonly #lines: Input;
  readonly #warnings: InputWarnings;
  #candles: CandleInput | undefined;
  #hasEnded = false;

  constructor({ restore, now, ...options }: EngineOptions = {}) {
    const settings = resolveEngineSettings(options);
    const saved = restore === undefined ? undefined : openSnapshot<EngineSnapshot>(restore);
    const core = new Core(settings, { now, restore: saved });
    // The library is one partition, whatever the state was saved from.
    core.wasm.exports.setPartitionCount(1);
    this.#core = core;
    this.#listeners = new Listeners(core.output);
    this.#objects = core.addSource((id) => new ObjectInput(core, id));
    this.#columns = core.addSource((id) => new ColumnInput(core, id));
    this.#lines = core.openInput({ format: "json" });
    this.#warnings = new InputWarnings(core, options.timeframes !== undefined);
    const lines = saved?.lines;
    if (lines) readingState(() => this.#lines.restore(lines));
  }

  /** How many events have had each outcome, including those before a restore. */
  get counts(): Counts {
    return this.#core.counts;
  }

  /** In epoch nanoseconds; undefined before the first event. */
  get watermark(): bigint | undefined {
    return this.#core.wasm.watermarkNs || undefined;
  }

  on<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): this {
    this.#listeners.add(name, listener);
    return this;
  }

  off<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name>): this {
    this.#listeners.remove(name, listener);
    return this;
  }

  /** Whole lines straight from the core's encoders. The bytes are reused after the listener returns. */
  onEncoded(stream: "bar" | "signal" | "alert", format: "json" | "csv", listener: (lines: Uint8Array) => void): this {
    if (!["bar", "signal", "alert"].includes(stream) || !["json", "csv"].includes(format)) {
      throw new TidemarkError('onEncoded takes "bar", "signal" or "alert", then "json" or "csv"');
    }
    this.#core.output.onEncoded(stream, format, listener);
    return this;
  }

  /** The line that names the columns of `onEncoded`'s CSV. */
  csvHeader(stream: "bar" | "signal" | "alert"): string {
    return csvHeader(stream, this.#core.settings);
  }

  trade(trade: Trade): void {
    this.#checkOpen();
    this.#objects.trade(trade);
    this.#warnings.checkIdleEntry();
  }

  quote(quote: Quote | QuoteWithoutSizes): void {
    this.#checkOpen();
    this.#objects.quote(quote);
    this.#warnings.check();
  }

  /** A ready-made bar. It gives a signal at once, or with `barsFrom: "bars"` goes into the timeframes. */
  bar(bar: InputBar | CloseOnlyBar): void {
    this.#checkOpen();
    this.#objects.bar(bar);
    this.#warnings.check();
  }

  /**
   * Steps the symbol's indicators through past candles, in each timeframe that is made of such, and publishes nothing.
   * Call it before the symbol's first trade. Returns how many of the candles were new to some timeframe.
   */
  preload(symbol: string, candles: readonly Candle[], options: PreloadOptions = {}): number {
    this.#checkOpen();
    this.#candles ??= new CandleInput(this.#core);
    return this.#candles.preload(symbol, candles, options);
  }

  /** JSON lines in any input shape, cut anywhere. A line counts once its newline has come. */
  write(chunk: Uint8Array | string): void {
    this.#checkOpen();
    const bytes = typeof chunk === "string" ? encoder.encode(chunk) : chunk;
    if (!(bytes instanceof Uint8Array)) throw new InputError("write takes a Uint8Array or a string");
    this.#core.run(() => {
      for (let at = 0; at < bytes.length; at += INPUT_CHUNK_BYTES) {
        this.#lines.push(bytes.subarray(at, at + INPUT_CHUNK_BYTES));
        this.#lines.apply();
      }
    });
    this.#warnings.check();
  }

  /** The number that stands for a symbol in `writeColumns`. It is valid for this engine only, not for a restored one. */
  symbolId(symbol: string): number {
    return this.#columns.symbolId(symbol);
  }

  writeColumns(columns: EventColumns): void {
    this.#checkOpen();
    this.#columns.write(columns);
    this.#warnings.check();
  }

  /** Takes events from a ring that another thread writes, and resolves when that thread has ended it. */
  async consume(ring: SharedArrayBuffer): Promise<void> {
    this.#checkOpen();
    await readRing(this.#core, ring, { checkOpen: () => this.#checkOpen(), write: (lines) => this.write(lines) });
  }

  /** Promises that nothing earlier will come, which closes the windows that end by then. */
  advanceTo(time: Time): void {
    this.#checkOpen();
    const { wasm } = this.#core;
    const [text, textBytes] = wasm.storeText(timeText(time));
    const timeNs = wasm.exports.readTime(text, textBytes);
    wasm.exports.free(text);
    if (timeNs < 0n) {
      throw new InputError("advanceTo takes a time from 1971 to 2199: RFC 3339 with a zone, a Date or an epoch number");
    }
    this.#core.run(() => wasm.exports.advanceTo(timeNs));
  }

  /** The whole state, an unfinished line included. `createEngine({ ...settings, restore })` resumes from it. */
  snapshot(): Uint8Array {
    return sealSnapshot({ ...this.#core.save(), lines: this.#lines.save() } satisfies EngineSnapshot);
  }

  /** Takes a last line that has no newline, and closes every window. The engine takes no more events. */
  end(): void {
    if (this.#hasEnded) return;
    this.#checkOpen();
    this.#hasEnded = true;
    this.#core.run(() => {
      this.#lines.end();
      this.#lines.apply();
      this.#core.wasm.exports.closeAll();
    });
    this.#warnings.check(true);
  }

  #checkOpen(): void {
    this.#core.checkReady();
    if (this.#hasEnded) throw new TidemarkError("the engine has ended and takes no more events");
  }
}
