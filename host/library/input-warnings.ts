// The library cannot know what input will come, so it says once when the settings do not seem to fit what has come.

import { Kind, OUTCOME_CELLS, Tally } from "../../assembly/layout.js";
import type { Core } from "../engine/core.js";
import { idleEntryWarning } from "../settings/formulas/timeframe-limits.js";
import { timeframeName } from "../settings/timeframes.js";
import { warn } from "./warn.js";

/** Before the input's end, it takes this many events to say so. */
const TELLING_BARS = 20;
const TELLING_QUOTES = 1000;
const TELLING_BARS_OF_TRADES = 300;
const DISTANT_SHARE = 0.9;

/** @internal */
export class InputWarnings {
  readonly #core: Core;
  readonly #talliesAt: number;
  #awaitsTrades: boolean;
  #watchesSpacing = true;
  #hasWarnedOfColdBars = false;
  #idleEntryWarning: string | undefined;

  constructor(core: Core, hasGivenTimeframes: boolean) {
    this.#core = core;
    this.#talliesAt = core.wasm.exports.talliesAddress.value;
    this.#awaitsTrades = hasGivenTimeframes && core.settings.barsFrom === "trades" && core.counts.bars === 0;
    this.#idleEntryWarning = idleEntryWarning(core.settings, "timeframes");
  }

  checkIdleEntry(hasEnded = false): void {
    if (this.#idleEntryWarning === undefined || this.#tally(Tally.Bars) < (hasEnded ? 1 : TELLING_BARS_OF_TRADES))
      return;
    if (this.#accepted(Kind.Bar) === 0) warn(this.#idleEntryWarning);
    this.#idleEntryWarning = undefined;
  }

  /** Call at an input bar of an engine that has preloaded. */
  checkBarAfterPreload(): void {
    if (this.#hasWarnedOfColdBars || this.#core.settings.barsFrom === "bars") return;
    this.#hasWarnedOfColdBars = true;
    warn(
      'input bars are a series of their own, which preload() does not warm: to continue the history set barsFrom to "bars"',
    );
  }

  check(hasEnded = false): void {
    this.checkIdleEntry(hasEnded);
    if (this.#awaitsTrades) this.#checkKinds(hasEnded);
    const distant = this.#watchesSpacing ? this.#tally(Tally.DistantInputBars) : 0;
    if (distant < (hasEnded ? 2 : TELLING_BARS)) return;
    this.#watchesSpacing = false;
    if (distant < DISTANT_SHARE * (distant + this.#tally(Tally.AdjacentInputBars))) return;
    const size = timeframeName(this.#core.settings.inputBarSize);
    warn(`the input bars lie further apart than inputBarSize, which is ${size}: if they are longer, set it`);
  }

  #checkKinds(hasEnded: boolean): void {
    const [bars, quotes] = [this.#accepted(Kind.Bar), this.#accepted(Kind.Quote)];
    const isTelling = hasEnded ? bars + quotes > 0 : bars >= TELLING_BARS || quotes >= TELLING_QUOTES;
    const hasTrades = this.#accepted(Kind.Trade) > 0;
    this.#awaitsTrades = !hasTrades && !isTelling;
    if (hasTrades || !isTelling) return;
    const advice =
      bars > 0
        ? 'input bars: to resample them set barsFrom to "bars", or give past ones to preload()'
        : 'quotes: to make bars of them set barsFrom to "mid"';
    warn(`timeframes are built from trades, but there have only been ${advice}`);
  }

  #accepted(kind: Kind): number {
    return this.#tally(Tally.Outcomes + kind * OUTCOME_CELLS);
  }

  #tally(cell: number): number {
    return this.#core.wasm.view.getFloat64(this.#talliesAt + 8 * cell, true);
  }
}
