// The engine as a Node stream. It uses only what the library exports, so that it can be packed beside the bundle.

import { Transform, type TransformCallback } from "node:stream";
import type { InputBar, Quote, Trade } from "../engine/events.js";
import type { DeadLetter } from "../engine/records.js";
import { SettingError } from "../errors.js";
import { createEngine } from "./create-engine.js";
import type { Engine, EngineOptions } from "./engine.js";

/** Of a large chunk, only this much is computed ahead of the reader. */
const SLICE_BYTES = 1 << 16;

export interface SignalStreamOptions extends EngineOptions {
  /** Which records are read from the stream. The default is signals. */
  records?: "signal" | "bar" | "alert" | "candle";
  /** Makes the readable side bytes of JSON lines instead of objects. */
  format?: "json";
}

class SignalStream extends Transform {
  /** For its counts, snapshots and other listeners. Dead letters are also this stream's "reject" events. */
  readonly engine: Engine;
  #waiting: (() => void)[] = [];
  #isReaderFull = false;
  #resume: (() => void) | undefined;

  constructor({ records = "signal", format, ...options }: SignalStreamOptions) {
    super({ writableObjectMode: true, readableObjectMode: format === undefined });
    this.engine = createEngine(options);
    // Pushing inside a listener would run the reader's code there, where it could not call the engine.
    const forward = (letter: DeadLetter) => this.#waiting.push(() => this.emit("reject", letter));
    // The engine warns of rejects for as long as nobody listens for them.
    this.on("newListener", (name) => name === "reject" && this.engine.off(name, forward).on(name, forward));
    if (format === undefined) this.engine.on(records, (record) => this.#queue(record));
    else if (records === "candle") throw new SettingError("candles come as objects: leave out format");
    else this.engine.onEncoded(records, format, (lines) => this.#queue(Buffer.from(lines)));
  }

  override _transform(chunk: Uint8Array | string | Trade | Quote | InputBar, _: string, done: TransformCallback): void {
    if (typeof chunk === "string") this.#writeFrom(Buffer.from(chunk), 0, done);
    else if (chunk instanceof Uint8Array) this.#writeFrom(chunk, 0, done);
    else done(this.#attempt(() => this.#writeEvent(chunk)));
  }

  #writeEvent(event: Trade | Quote | InputBar): void {
    const has = (name: string) => typeof event === "object" && name in event;
    // A candle has a bid too, and a ticker of ccxt has a close.
    if (has("timeframe") && has("close")) this.engine.bar(event as InputBar);
    else if (has("bidPrice") || has("bidVolume") || has("bids")) this.engine.quote(event as Quote);
    else if (has("close")) this.engine.bar(event as InputBar);
    else if (has("bid") && !has("price")) this.engine.quote(event as Quote);
    else this.engine.trade(event as Trade);
  }

  override _read(size: number): void {
    const resume = this.#resume;
    this.#isReaderFull = false;
    this.#resume = undefined;
    if (resume) resume();
    else super._read(size);
  }

  override _flush(done: TransformCallback): void {
    done(this.#attempt(() => this.engine.end()));
  }

  #queue(value: unknown): void {
    this.#waiting.push(() => {
      this.#isReaderFull = !this.push(value);
    });
    // For results of a call that the owner made on the engine itself, such as advanceTo.
    if (this.#waiting.length === 1) queueMicrotask(() => this.#deliver());
  }

  #deliver(): void {
    while (this.#waiting.length > 0) for (const deliver of this.#waiting.splice(0)) deliver();
  }

  #writeFrom(bytes: Uint8Array, start: number, done: TransformCallback): void {
    for (let at = start; at < bytes.length; at += SLICE_BYTES) {
      if (this.#isReaderFull && at > start) {
        this.#resume = () => this.#writeFrom(bytes, at, done);
        return;
      }
      const error = this.#attempt(() => this.engine.write(bytes.subarray(at, at + SLICE_BYTES)));
      if (error) {
        done(error);
        return;
      }
    }
    done();
  }

  #attempt(call: () => void): Error | undefined {
    try {
      call();
      this.#deliver();
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }
}

export type { SignalStream };

/** Write JSON lines (cut anywhere) or event objects; read records. A slow reader slows the writer. */
export function createSignalStream(options: SignalStreamOptions = {}): SignalStream {
  return new SignalStream(options);
}
