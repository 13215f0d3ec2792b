// The library. It loads nothing of the service, and runs in a browser too.
import { Engine, type EngineOptions } from "./library/engine.js";

export type { Candle, CloseOnlyBar, InputBar, Quote, QuoteWithoutSizes, Time, Trade } from "./engine/events.js";
export type { Alert, Bar, Counts, DeadLetter, RecordWindow, RejectReason, Signal } from "./engine/records.js";
export { InputError, SettingError, SnapshotError, TidemarkError } from "./errors.js";
export type { EventColumns } from "./library/column-input.js";
export { createRing, RingWriter } from "./library/event-ring.js";
export type { EngineEvents } from "./library/listeners.js";
export type { PreloadOptions } from "./library/preload.js";
export type { ResultColumns } from "./library/result-columns.js";
export type { Engine, EngineOptions };

export function createEngine(options?: EngineOptions): Engine {
  return new Engine(options);
}
