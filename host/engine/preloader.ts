// Hands past candles to the core, which steps its indicators through them and publishes nothing.
import { Fault, InputFormat } from "../../assembly/layout.js";
import { SettingError } from "../errors.js";
import { divides, type Timeframe, timeframeName } from "../settings/timeframes.js";
import { configureTimeframe } from "./configure.js";
import type { Core } from "./core.js";
import { describeFault } from "./dead-letters.js";
import { InputRing } from "./input.js";
import { LONGEST_ROW_BYTES } from "./rows.js";

/** The core reports no reject from here, so the ring needs no source. */
const NO_SOURCE = -1;

export interface Refusal {
  fault: Fault;
  message: string;
}

/** Call `tryRow` and `applyRow` within `Core.runPreload`. */
export class Preloader {
  readonly #core: Core;
  readonly #ring: InputRing;

  constructor(core: Core) {
    this.#core = core;
    this.#ring = new InputRing(core.wasm, NO_SOURCE, InputFormat.Rows);
    this.#ring.reserve(LONGEST_ROW_BYTES);
  }

  /** How many candles some timeframe has taken so far. */
  get takenCandles(): number {
    return this.#core.wasm.exports.candlesTaken();
  }

  /** Of the last row. */
  get timeNs(): bigint {
    return this.#core.wasm.exports.lastEventTimeNs(this.#ring.handle);
  }

  /** Sets the size of the candles that follow. */
  useSize(size: Timeframe): void {
    const { wasm, settings } = this.#core;
    const takers = settings.timeframes.map((timeframe) => divides(size, timeframe, settings.align));
    if (!takers.includes(true)) {
      const [name, names] = [timeframeName(size), settings.timeframes.map(timeframeName).join(", ")];
      throw new SettingError(`candles of ${name} make up none of the timeframes (${names}): add ${name} or a multiple`);
    }
    configureTimeframe(wasm, settings, settings.timeframes.length + 1, size);
    for (const [index, takes] of takers.entries()) wasm.exports.setTakesHistory(index, takes);
  }

  tryRow(row: Uint8Array): Refusal | undefined {
    return this.#preload(row, true);
  }

  /** A symbol's candles must come in order. */
  applyRow(row: Uint8Array): Refusal | undefined {
    return this.#preload(row, false);
  }

  #preload(row: Uint8Array, isTrial: boolean): Refusal | undefined {
    const { exports, bytes } = this.#core.wasm;
    const { handle, address } = this.#ring;
    bytes.set(row, address);
    exports.offerBytes(handle, 0, row.length, false);
    const fault: Fault = exports.preloadRow(handle, isTrial);
    return fault === Fault.None
      ? undefined
      : { fault, message: describeFault(fault, exports.lastEventSubject(handle)) };
  }
}
