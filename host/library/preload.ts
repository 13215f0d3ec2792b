import type { Core } from "../engine/core.js";
import { withOptionNames } from "../engine/dead-letters.js";
import { barOfRow } from "../engine/events.js";
import { Preloader, type Refusal } from "../engine/preloader.js";
import { RowWriter } from "../engine/rows.js";
import { InputError } from "../errors.js";
import { parseValue } from "../settings/setting.js";
import { barSize } from "../settings/timeframes.js";

export interface PreloadOptions {
  /** The size of the candles, such as `1m` or `1d`. The default is `inputBarSize`. */
  timeframe?: string;
}

/** @internal */
export class CandleInput {
  readonly #core: Core;
  readonly #preloader: Preloader;
  readonly #writer = new RowWriter();

  constructor(core: Core) {
    this.#core = core;
    this.#preloader = new Preloader(core);
  }

  /** All candles are tried before any is applied, so that a bad one changes nothing. */
  preload(symbol: string, candles: unknown, options: PreloadOptions | undefined): number {
    const timeframe = options?.timeframe;
    if (!Array.isArray(candles)) throw new InputError("preload takes an array of candles");
    const [core, preloader] = [this.#core, this.#preloader];
    // The rows are made beforehand, because a caller's object may throw, which the core would not survive.
    const rows = Array.from(candles, (candle) =>
      this.#writer.bytes.slice(0, this.#writer.bar(barOfRow(symbol, candle))),
    );
    preloader.useSize(
      timeframe === undefined ? core.settings.inputBarSize : parseValue({ type: barSize }, "timeframe", timeframe),
    );
    const before = preloader.takenCandles;
    const failure = core.runPreload((): [number, Refusal] | undefined => {
      // Of candles with one time the last counts, as a later input bar replaces an earlier one.
      const indexes = new Map<bigint, number>();
      for (const [index, row] of rows.entries()) {
        const refusal = preloader.tryRow(row);
        if (refusal) return [index, refusal];
        indexes.set(preloader.timeNs, index);
      }
      for (const [, index] of [...indexes].sort(([a], [b]) => Number(a - b))) {
        const refusal = preloader.applyRow(rows[index] as Uint8Array);
        if (refusal) return [index, refusal];
      }
      return undefined;
    });
    if (failure) throw new InputError(`preload: candle ${failure[0]}: ${withOptionNames(failure[1].message)}`);
    return preloader.takenCandles - before;
  }
}
