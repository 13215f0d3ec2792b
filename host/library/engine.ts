import type { Candle } from "../engine/candles.js";
import {
  type BarValues,
  barOfRow,
  type CcxtOrderBook,
  type CcxtTicker,
  type CcxtTrade,
  type CloseOnlyBar,
  type InputBar,
  type Ohlcv,
  type Quote,
  type QuoteWithoutSizes,
  type Time,
  type Trade,
  textOf,
} from "../engine/events.js";
import { INPUT_CHUNK_BYTES } from "../engine/input.js";
import { type Counts, csvHeader, type StreamName } from "../engine/records.js";
import { InputError, TidemarkError } from "../errors.js";
import type { EventColumns } from "./column-input.js";
import { findLatest } from "./latest.js";
import type { EngineEvents, Listener } from "./listeners.js";
import { type EngineOptions, Parts } from "./parts.js";
import { CandleInput, type PreloadOptions } from "./preload.js";
import { readRing } from "./ring-reader.js";

export type { EngineOptions };

declare global {
  // A program's own libraries may be too old to have it.
  interface SymbolConstructor {
    readonly dispose: unique symbol;
  }
}

const STREAMS: readonly unknown[] = ["bar", "signal", "alert"];
const MAX_TIME_CHARS = 255;
const encoder = new TextEncoder();

function saysForming(given: unknown): boolean {
  return typeof given === "object" && given !== null && (given as InputBar).isFinal === false;
}

/**
 * Every call is synchronous: listeners have had its results when it returns. If a listener throws, the call still
 * does all of its work, and then throws the first error.
 */
export class Engine<Indicators = Candle["indicators"]> {
  #held: Parts | undefined;
  #hasEnded = false;

  constructor(options: EngineOptions = {}) {
    this.#held = new Parts(options);
  }

  /** How many events have had each outcome, including those before a restore. */
  get counts(): Counts {
    return this.#parts.core.counts;
  }

  /** In epoch nanoseconds; undefined before the first event. */
  get watermark(): bigint | undefined {
    return this.#parts.core.wasm.watermarkNs || undefined;
  }

  on<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name, Indicators>): this {
    this.#parts.listeners.add(name, listener as Listener<Name>);
    return this;
  }

  off<Name extends keyof EngineEvents>(name: Name, listener: Listener<Name, Indicators>): this {
    this.#held?.listeners.remove(name, listener as Listener<Name>);
    return this;
  }

  /** Whole lines straight from the core's encoders. The bytes are reused after the listener returns. */
  onEncoded(stream: StreamName, format: "json" | "csv", listener: (lines: Uint8Array) => void): this {
    if (!STREAMS.includes(stream) || !["json", "csv"].includes(format) || typeof listener !== "function") {
      throw new TidemarkError('onEncoded takes "bar", "signal" or "alert", then "json" or "csv", then a function');
    }
    this.#parts.core.output.onEncoded(stream, format, listener);
    return this;
  }

  /** The line that names the columns of `onEncoded`'s CSV. */
  csvHeader(stream: StreamName): string {
    if (!STREAMS.includes(stream)) throw new TidemarkError('csvHeader takes "bar", "signal" or "alert"');
    return csvHeader(stream, this.#parts.core.settings);
  }

  /**
   * The symbol's newest candle, preloaded ones included: of this timeframe, or else of the smallest that has one.
   * A listener may call it.
   */
  latest(symbol: string, timeframe?: string): Candle<Indicators> | undefined {
    const { core, listeners } = this.#parts;
    return findLatest(core, listeners.candles, symbol, timeframe) as Candle<Indicators> | undefined;
  }

  trade(trade: CcxtTrade): void;
  trade(trade: Trade): void;
  trade(trade: unknown): void {
    const { objects, warnings } = this.#open;
    objects.trade(trade);
    warnings.checkIdleEntry();
  }

  quote(quote: CcxtTicker | CcxtOrderBook): void;
  quote(quote: Quote | QuoteWithoutSizes): void;
  quote(quote: unknown): void {
    const { objects, warnings } = this.#open;
    objects.quote(quote);
    warnings.check();
  }

  /**
   * A ready-made bar. It gives a signal at once, or with `barsFrom: "bars"` goes into the timeframes. With `isFinal`
   * false it is still forming: its results are provisional, until it comes as final or a later bar starts.
   */
  bar(symbol: string, bar: Ohlcv | BarValues, options?: { isFinal?: boolean }): void;
  bar(bar: (BarValues & { symbol: string }) | Candle<unknown>): void;
  bar(bar: InputBar | CloseOnlyBar): void;
  bar(first: unknown, values?: unknown, options?: unknown): void {
    const bar = typeof first === "string" && values !== undefined ? barOfRow(first, values) : first;
    const isForming = saysForming(bar) || (bar !== first && saysForming(options));
    const { objects, warnings, history } = this.#open;
    objects.bar(bar, isForming);
    if (history) warnings.checkBarAfterPreload();
    warnings.check();
  }

  /**
   * Steps the symbol's indicators through past candles, in each timeframe that is made of such, and publishes nothing.
   * Call it before the symbol's first trade. Returns how many of the candles were new to some timeframe.
   */
  preload(symbol: string, candles: readonly (Ohlcv | BarValues | Candle<unknown>)[], options?: PreloadOptions): number {
    const parts = this.#open;
    parts.history ??= new CandleInput(parts.core);
    return parts.history.preload(symbol, candles, options);
  }

  /** JSON lines in any input shape, cut anywhere. A line counts once its newline has come. */
  write(chunk: Uint8Array | string): void {
    const { core, lines, warnings } = this.#open;
    const given = typeof chunk === "string" ? encoder.encode(chunk) : chunk;
    if (!(given instanceof Uint8Array && ArrayBuffer.isView(given)))
      throw new InputError("write takes a Uint8Array or a string");
    core.run(() => {
      for (let at = 0; at < given.length; at += INPUT_CHUNK_BYTES) {
        lines.push(given.subarray(at, at + INPUT_CHUNK_BYTES));
        lines.apply();
      }
    });
    warnings.check();
  }

  /** The number that stands for a symbol in `writeColumns`. It is valid for this engine only, not for a restored one. */
  symbolId(symbol: string): number {
    this.#parts.objects.checkNotReading();
    return this.#parts.columns.symbolId(symbol);
  }

  writeColumns(columns: EventColumns): void {
    const parts = this.#open;
    parts.columns.write(columns);
    parts.warnings.check();
  }

  /** Takes events from a ring that another thread writes, and resolves when that thread has ended it. */
  async consume(ring: SharedArrayBuffer): Promise<void> {
    await readRing(this.#open.core, ring, { checkOpen: () => void this.#open, write: (lines) => this.write(lines) });
  }

  /** Promises that nothing earlier will come, which closes the windows that end by then. */
  advanceTo(time: Time): void {
    const written = textOf(time) ?? "";
    const { core } = this.#open;
    const { exports } = core.wasm;
    const [text, textBytes] = core.wasm.storeText(written.slice(0, MAX_TIME_CHARS));
    const timeNs = exports.readTime(text, textBytes);
    exports.free(text);
    if (timeNs < 0n) {
      throw new InputError("advanceTo takes a time from 1971 to 2199: RFC 3339 with a zone, a Date or an epoch number");
    }
    core.run(() => exports.advanceTo(timeNs));
  }

  /** The whole state, an unfinished line included. `createEngine({ ...settings, restore })` resumes from it. */
  snapshot(): Uint8Array {
    this.#parts.objects.checkNotReading();
    return this.#parts.snapshot();
  }

  /** Takes a last line that has no newline, and closes every window and forming bar. The engine takes no more events. */
  end(): void {
    if (this.#hasEnded) return;
    const { core, lines, objects, warnings } = this.#open;
    core.run(() => {
      this.#hasEnded = true;
      lines.end();
      lines.apply();
      objects.finishForming();
      core.wasm.exports.closeAll();
    });
    warnings.check(true);
  }

  /** Lets go of the engine's memory and listeners, and publishes nothing more. To close its bars, call `end` first. */
  dispose(): void {
    this.#held?.core.output.silence();
    this.#held = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  get #parts(): Parts {
    if (this.#held === undefined) throw new TidemarkError("the engine has been disposed of");
    return this.#held;
  }

  /** The parts, if the engine can take an event now. */
  get #open(): Parts {
    const parts = this.#parts;
    parts.core.checkReady();
    parts.objects.checkNotReading();
    if (this.#hasEnded) throw new TidemarkError("the engine has ended and takes no more events");
    return parts;
  }
}
